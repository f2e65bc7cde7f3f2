#include "runtime/report/output_file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "runtime/report/escape.h"
#include "runtime/report/user_error.h"

namespace nines::report {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_write(const std::string& path, int error = errno) {
  throw UserError("cannot write " + one_line(path) + ": " + std::strerror(error));
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd waiting{.fd = descriptor, .events = POLLOUT};
      poll(&waiting, 1, -1);
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

// Follows links even to a file that does not exist yet. Empty for a link that stands for an open
// descriptor, such as /dev/fd/3: replacing its file would cut off whoever holds it.
std::string link_target(fs::path path) {
  std::error_code error;
  for (int hops = 0; hops < 40 && fs::is_symlink(path, error); ++hops) {
    if (fs::canonical(path.parent_path(), error).string().starts_with("/proc/")) return {};
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

int standard_stream_for(const struct stat& file) {
  for (const int descriptor : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat stream{};
    if (fstat(descriptor, &stream) == 0 && stream.st_dev == file.st_dev &&
        stream.st_ino == file.st_ino) {
      return descriptor;
    }
  }
  return -1;
}

int create_beside(const fs::path& target, mode_t mode, std::string& name) {
  static std::atomic<int> count;
  int descriptor = -1;
  do {
    name = target.parent_path() /
           (".nines-" + std::to_string(getpid()) + "-" + std::to_string(count++) + ".tmp");
    descriptor = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  } while (descriptor < 0 && errno == EEXIST);
  return descriptor;
}

}  // namespace

OutputFile::OutputFile(std::string path, bool executable) : path_(std::move(path)) {
  if (path_.empty()) throw UserError("the name of an output file is empty");
  open_target(executable);
  if (descriptor_ < 0) fail_to_write(path_);
}

void OutputFile::open_target(bool executable) {
  struct stat earlier{};
  const bool exists = stat(path_.c_str(), &earlier) == 0;
  if (!exists && errno != ENOENT) return;
  if (const int stream = exists ? standard_stream_for(earlier) : -1; stream >= 0) {
    descriptor_ = fcntl(stream, F_DUPFD_CLOEXEC, 0);
    return;
  }
  target_ = link_target(path_);
  if (target_.empty() || (exists && !S_ISREG(earlier.st_mode))) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    return;
  }
  if (exists && access(target_.c_str(), W_OK) != 0) return;
  descriptor_ = create_beside(target_, exists ? 0600 : executable ? 0777 : 0666, temporary_);
  if (descriptor_ < 0 || !exists) return;
  // Only root can give a file away, and some file systems have no permissions.
  if (fchown(descriptor_, earlier.st_uid, earlier.st_gid) != 0) {
    std::ignore = fchown(descriptor_, static_cast<uid_t>(-1), earlier.st_gid);
  }
  const mode_t mode = earlier.st_mode & 0777;
  fchmod(descriptor_, executable ? mode | (mode & 0444) >> 2 : mode);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::write(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= 1 << 16) flush();
}

void OutputFile::flush() {
  if (!write_all(descriptor_, buffer_)) fail_to_write(path_);
  buffer_.clear();
}

void OutputFile::commit() {
  flush();
  if (!temporary_.empty() && fsync(descriptor_) != 0 && errno != EINVAL) fail_to_write(path_);
  if (close(std::exchange(descriptor_, -1)) != 0) fail_to_write(path_);
  if (!temporary_.empty() && rename(temporary_.c_str(), target_.c_str()) != 0) fail_to_write(path_);
  temporary_.clear();
}

void write_file(const std::string& path, std::string_view bytes, bool executable) {
  OutputFile file(path, executable);
  file.write(bytes);
  file.commit();
}

void check_writable(const std::string& path) {
  std::error_code error;
  // Opening and closing a pipe would end its reader's input.
  if (!fs::is_fifo(path, error)) const OutputFile trial(path);
}

void write_stdout(std::string_view bytes) {
  if (!write_all(STDOUT_FILENO, bytes)) fail_to_write("the standard output");
}

void write_stderr(std::string_view bytes) noexcept { write_all(STDERR_FILENO, bytes); }

}  // namespace nines::report

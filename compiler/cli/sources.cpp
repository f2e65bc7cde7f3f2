#include "compiler/cli/sources.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <deque>
#include <filesystem>
#include <optional>

#include "runtime/report/user_error.h"

namespace nines::cli {
namespace {

namespace fs = std::filesystem;

// More than any model or saved result; reading stops there.
constexpr size_t most_bytes = size_t{256} << 20;
constexpr int most_links = 40;  // as Linux follows

std::string drained(int descriptor) {
  std::string bytes;
  std::array<char, 65536> buffer{};
  while (bytes.size() < most_bytes) {
    const ssize_t count = read(descriptor, buffer.data(), buffer.size());
    if (count > 0) bytes.append(buffer.data(), count);
    if (count == 0 || (count < 0 && errno != EINTR)) break;
  }
  close(descriptor);
  return bytes;
}

// What git prints, or nothing if it fails. No shell sees the arguments.
std::optional<std::string> git(std::vector<std::string> arguments, bool quiet = true) {
  arguments.insert(arguments.begin(), "git");
  std::vector<char*> words(arguments.size() + 1);
  for (size_t i = 0; i < arguments.size(); ++i) words[i] = arguments[i].data();
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    throw UserError(std::string("cannot run git: ") + std::strerror(errno));

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  if (quiet) posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  pid_t child = 0;
  const int error = posix_spawnp(&child, "git", &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  std::string output = drained(ends[0]);
  if (error != 0) throw UserError(std::string("cannot run git: ") + std::strerror(error));
  int status = -1;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (!WIFEXITED(status) || WEXITSTATUS(status) != 0) return {};
  return output;
}

// Git's own complaint is shown: it may be about the repository rather than the revision.
std::string tree_of(const std::string& revision, const std::string& name) {
  const auto id =
      git({"rev-parse", "--verify", "--quiet", "--end-of-options", revision + "^{tree}"}, false);
  if (!id)
    throw UserError("`" + name + "` is no file, and git knows no revision `" + revision + "` here");
  return id->substr(0, id->find('\n'));
}

// From the repository's top if it lies there, so that it too is read from the revision.
fs::path within_repository(const fs::path& absolute) {
  const std::string printed = git({"rev-parse", "--show-toplevel"}).value_or("");
  const fs::path top = printed.substr(0, printed.find('\n'));
  fs::path start;
  for (const fs::path& name : absolute) {
    std::error_code error;
    start /= name;
    if (fs::equivalent(start, top, error)) return absolute.lexically_relative(start);
  }
  return absolute;
}

// The path with its symbolic links followed, as the file system would in a checkout. It is absolute
// if it leads out of the repository that way.
fs::path without_links(const std::string& tree, const fs::path& path) {
  const fs::path inner = path.is_absolute() ? within_repository(path) : path;
  std::deque<fs::path> left(inner.begin(), inner.end());
  fs::path done;
  for (int links = 0; !left.empty();) {
    const fs::path next = (done / left.front()).lexically_normal();
    left.pop_front();
    const bool is_outside = next.is_absolute() || next.empty() || *next.begin() == "..";
    const auto entry =
        is_outside ? std::nullopt
                   : git({"--literal-pathspecs", "ls-tree", "--full-tree", "-z", tree, "--", next});
    if (!next.has_filename() || !entry || !entry->starts_with("120000") ||
        !entry->ends_with('\t' + next.string() + '\0')) {
      done = next;
      continue;
    }
    if (++links > most_links) throw std::runtime_error(std::strerror(ELOOP));
    fs::path target = git({"cat-file", "blob", tree + ":" + next.string()}).value_or("");
    if (target.is_absolute()) {
      done.clear();
      target = within_repository(target);
    }
    left.insert(left.begin(), target.begin(), target.end());
  }
  return done;
}

// The path from the repository's top.
std::string path_in(const std::string& tree, const std::string& path) {
  const bool from_here = path.starts_with("./") || path.starts_with("../");
  if (!from_here) {
    const fs::path target = without_links(tree, path);
    if (git({"cat-file", "-e", tree + ":" + target.string()})) return path;
  }
  const std::string prefix = git({"rev-parse", "--show-prefix"}).value_or("");
  const fs::path whole = prefix.substr(0, prefix.find('\n')) + path;
  // After a link, `..` is the parent of its target.
  const bool is_plain = without_links(tree, whole) == without_links(tree, whole.lexically_normal());
  return is_plain ? whole.lexically_normal() : without_links(tree, whole);
}

}  // namespace

std::string read_large_file(const std::string& path) {
  std::error_code error;
  if (fs::is_directory(path, error)) throw std::runtime_error(std::strerror(EISDIR));
  const int descriptor = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw std::runtime_error(std::strerror(errno));
  return drained(descriptor);
}

std::string read_input(const std::string& path, const FileReader& read) {
  try {
    return read(path);
  } catch (const std::runtime_error& error) {
    throw UserError("cannot read " + path + ": " + error.what());
  }
}

InputFile locate(const std::string& name) {
  std::error_code error;
  const size_t colon = name.find(':');
  if (fs::exists(name, error) || colon == 0 || colon == std::string::npos) return {name};
  const std::string revision = name.substr(0, colon);
  const std::string tree = tree_of(revision, name);
  const auto read = [tree, revision](const std::string& path) {
    const fs::path file = without_links(tree, path);
    if (file.is_absolute()) return read_from_disk(file);
    // Git would take that from the present folder.
    if (file.string().starts_with("../"))
      throw std::runtime_error("it lies outside the repository");
    const auto bytes = git({"cat-file", "blob", tree + ":" + file.string()});
    if (!bytes) throw std::runtime_error("there is no such file in " + revision);
    return *bytes;
  };
  const std::string path = name.substr(colon + 1);
  if (path.starts_with('/')) throw UserError("`" + name + "`: a path in git is relative");
  return {path_in(tree, path), read};
}

}  // namespace nines::cli

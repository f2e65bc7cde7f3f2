#include "runtime/fit/read/archives.h"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <clocale>
#include <filesystem>
#include <memory>
#include <new>
#include <utility>

#include "runtime/report/escape.h"
#include "runtime/report/user_error.h"

namespace nines::fit {
namespace {

// Tables of drives expand about ten times.
constexpr double most_expansion = 200;
constexpr double always_allowed = 100e6;

[[noreturn]] void fail_damaged(const std::string& name) {
  throw UserError(fmt::format("{} is damaged or cut short", name));
}

class Gunzip {
 public:
  Gunzip(std::string name, std::string head, ReadBytes packed)
      : name_(std::move(name)), input_(std::move(head)), packed_(std::move(packed)) {
    if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
    offer(input_.size());
  }
  Gunzip(const Gunzip&) = delete;
  Gunzip& operator=(const Gunzip&) = delete;
  ~Gunzip() { inflateEnd(&stream_); }

  size_t read(char* buffer, size_t size) {
    stream_.next_out = reinterpret_cast<Bytef*>(buffer);
    stream_.avail_out = size;
    while (stream_.avail_out > 0) {
      if (stream_.avail_in == 0) offer(packed_(input_.data(), input_.size()));
      if (stream_.avail_in == 0 && between_members_) break;
      // Files that were joined end to end are one, and may be padded with zeros.
      if (between_members_ && *stream_.next_in == 0) {
        ++stream_.next_in;
        --stream_.avail_in;
        continue;
      }
      const int result = inflate(&stream_, Z_NO_FLUSH);
      between_members_ = result == Z_STREAM_END;
      if (between_members_ ? inflateReset(&stream_) != Z_OK : result != Z_OK) fail_damaged(name_);
    }
    return size - stream_.avail_out;
  }

 private:
  void offer(size_t size) {
    stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
    stream_.avail_in = size;
  }

  std::string name_;
  std::string input_;
  ReadBytes packed_;
  z_stream stream_{};
  bool between_members_ = false;
};

// Unpacking is far quicker than reading rows, so this refuses a bomb before they are read.
void check_head(const std::string& name, std::string head) {
  z_stream stream{.next_in = reinterpret_cast<Bytef*>(head.data()),
                  .avail_in = static_cast<uInt>(head.size())};
  if (inflateInit2(&stream, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  std::vector<Bytef> discarded(1 << 16);
  do {
    stream.next_out = discarded.data();
    stream.avail_out = discarded.size();
  } while (inflate(&stream, Z_NO_FLUSH) == Z_OK);
  const auto expanded = static_cast<double>(stream.total_out);
  inflateEnd(&stream);
  check_expansion(name, static_cast<double>(head.size()), expanded);
}

struct ZipFile {
  std::string path;
  double packing = 1;  // bytes on the disk for each that is unpacked
};

// libarchive goes only forwards through the members.
class ZipCursor {
 public:
  explicit ZipCursor(std::shared_ptr<const ZipFile> zip)
      : zip_(std::move(zip)), reader_(archive_read_new(), archive_read_free) {
    if (!reader_) throw std::bad_alloc();
    archive_read_support_format_zip_seekable(reader_.get());
    if (archive_read_open_filename(reader_.get(), zip_->path.c_str(), 1 << 16) != ARCHIVE_OK)
      fail_damaged(report::one_line(zip_->path));
  }

  bool can_reach(const ZipFile& zip, size_t index) const {
    return zip_.get() == &zip && next_ <= index;
  }

  // Null if there are not so many.
  archive_entry* go_to(size_t index) {
    // libarchive gives names in the locale's encoding, and loses those that it cannot hold.
    static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    archive_entry* entry = nullptr;
    for (; next_ <= index; ++next_) {
      const locale_t before = uselocale(utf8);
      const int result = archive_read_next_header(reader_.get(), &entry);
      uselocale(before);
      if (result == ARCHIVE_EOF) return nullptr;
      if (result < ARCHIVE_WARN || archive_entry_pathname(entry) == nullptr)
        fail_damaged(report::one_line(zip_->path));
    }
    return entry;
  }

  size_t read(const std::string& name, char* buffer, size_t size) {
    size_t done = 0;
    while (done < size) {
      const la_ssize_t more = archive_read_data(reader_.get(), buffer + done, size - done);
      if (more == 0) break;
      if (more < 0) {
        const char* problem = archive_error_string(reader_.get());
        if (problem == nullptr || !std::string_view(problem).starts_with("Unsupported"))
          fail_damaged(name);
        throw UserError(
            fmt::format("{} is packed in a way that is not read; unpack it first", name));
      }
      done += more;
    }
    return done;
  }

 private:
  std::shared_ptr<const ZipFile> zip_;
  std::unique_ptr<archive, int (*)(archive*)> reader_;
  size_t next_ = 0;
};

ReadBytes open_member(const std::shared_ptr<const ZipFile>& zip, size_t index,
                      const std::string& name, const OnRead& on_read) {
  // A thread goes on from the last member that it finished, or many members would take quadratic
  // time.
  thread_local std::shared_ptr<ZipCursor> idle;
  std::shared_ptr<ZipCursor> cursor = std::exchange(idle, nullptr);
  if (!cursor || !cursor->can_reach(*zip, index)) cursor = std::make_shared<ZipCursor>(zip);
  archive_entry* entry = cursor->go_to(index);
  if (entry == nullptr) fail_damaged(name);
  if (archive_entry_is_encrypted(entry) != 0)
    throw UserError(fmt::format("{} has a password; unpack the archive first", name));
  return [=, left = archive_entry_size(entry)](char* buffer, size_t size) mutable -> size_t {
    if (!cursor) return 0;
    const size_t done = cursor->read(name, buffer, size);
    left -= static_cast<la_int64_t>(done);
    if (left < 0 || (done < size && left > 0)) fail_damaged(name);
    if (done < size) idle = std::exchange(cursor, nullptr);
    on_read(static_cast<size_t>(zip->packing * static_cast<double>(done)));
    return done;
  };
}

}  // namespace

void check_expansion(const std::string& name, double packed, double expanded) {
  if (expanded <= std::max(always_allowed, most_expansion * packed)) return;
  throw UserError(fmt::format(
      "{} expands to over {} MB and over {} times its size; if you trust it, unpack it first", name,
      always_allowed / 1e6, most_expansion));
}

ReadBytes gunzipped(const std::string& name, std::string head, ReadBytes packed) {
  check_head(name, head);
  const auto gunzip = std::make_shared<Gunzip>(name, std::move(head), std::move(packed));
  return [gunzip](char* buffer, size_t size) { return gunzip->read(buffer, size); };
}

std::vector<ZipMember> zip_members(const std::string& path) {
  const auto zip = std::make_shared<ZipFile>(ZipFile{path});
  ZipCursor cursor(zip);
  std::vector<ZipMember> members;
  double expanded = 0;
  while (archive_entry* entry = cursor.go_to(members.size())) {
    const std::string inner = archive_entry_pathname(entry);
    const std::string name = report::one_line(fmt::format("{}/{}", path, inner));
    const auto open = [=, index = members.size()](const OnRead& on_read) {
      return open_member(zip, index, name, on_read);
    };
    members.push_back(
        {inner, static_cast<uint64_t>(archive_entry_size(entry)), {.name = name, .open = open}});
    expanded += static_cast<double>(members.back().size);
  }
  std::error_code error;
  const auto packed = static_cast<double>(std::filesystem::file_size(path, error));
  check_expansion(report::one_line(path), packed, expanded);
  zip->packing = packed / std::max(1.0, expanded);
  for (ZipMember& member : members)
    member.file.bytes = zip->packing * static_cast<double>(member.size);
  return members;
}

}  // namespace nines::fit

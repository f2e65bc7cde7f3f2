#include "tests/fuzz/data/pack.h"

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include <algorithm>
#include <memory>

namespace nines::test {
namespace {

constexpr size_t room = 1 << 20;

std::string_view take_until(std::string_view& text, std::string_view mark) {
  const std::string_view taken = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(text.size(), taken.size() + mark.size()));
  return taken;
}

std::string gzipped(std::string text) {
  std::string result(room, 0);
  z_stream stream{.next_in = reinterpret_cast<Bytef*>(text.data()),
                  .avail_in = static_cast<uInt>(text.size()),
                  .next_out = reinterpret_cast<Bytef*>(result.data()),
                  .avail_out = room};
  deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, 16 + MAX_WBITS, 1, Z_DEFAULT_STRATEGY);
  deflate(&stream, Z_FINISH);
  result.resize(stream.total_out);
  deflateEnd(&stream);
  return result;
}

std::string zipped(std::string_view members) {
  std::string result(room, 0);
  size_t used = 0;
  const std::unique_ptr<archive, int (*)(archive*)> zip(archive_write_new(), archive_write_free);
  archive_write_set_format_zip(zip.get());
  archive_write_set_bytes_in_last_block(zip.get(), 1);
  archive_write_open_memory(zip.get(), result.data(), room, &used);
  for (take_until(members, "@"); !members.empty();) {
    const std::string name(take_until(members, "\n"));
    const std::string_view content = take_until(members, "\n@");
    const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                         archive_entry_free);
    archive_entry_set_pathname(entry.get(), name.c_str());
    archive_entry_set_filetype(entry.get(), AE_IFREG);
    if (archive_write_header(zip.get(), entry.get()) == ARCHIVE_OK)
      archive_write_data(zip.get(), content.data(), content.size());
  }
  archive_write_close(zip.get());
  result.resize(used);
  return result;
}

}  // namespace

std::string packed(std::string_view text) {
  const bool is_zip = text.starts_with("@zip");
  if (!is_zip && !text.starts_with("@gzip")) return std::string(text);
  std::string_view damage = take_until(text, "\n");
  take_until(damage, "zip");
  std::string result = is_zip ? zipped(text) : gzipped(std::string(text));
  for (; damage.size() >= 3 && !result.empty(); damage.remove_prefix(3)) {
    const size_t place = static_cast<uint8_t>(damage[0]) << 8 | static_cast<uint8_t>(damage[1]);
    result[place % result.size()] = damage[2];
  }
  return result;
}

}  // namespace nines::test

#include "runtime/fit/read/input.h"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "runtime/report/escape.h"
#include "runtime/report/user_error.h"
#include "runtime/text/decode.h"

namespace nines::fit {
namespace {

constexpr size_t chunk_size = 1 << 18;

int keep_open(std::FILE* /*unused*/) { return 0; }

// What to do with a file that is no text, if its first bytes tell.
const char* advice_for_binary(std::string_view head) {
  if (head.starts_with("PK\3\4")) {
    return "a workbook or a zip archive; save the sheet as CSV, or unpack the archive";
  }
  if (head.starts_with("\xd0\xcf\x11\xe0")) return "an Excel workbook; save the sheet as CSV";
  if (head.starts_with("\x1f\x8b") || head.starts_with("\x28\xb5\x2f\xfd") ||
      head.starts_with("\xfd\x37zXZ") || head.starts_with("BZh9")) {
    return "compressed; unpack it, or pipe it to `nines fit -`";
  }
  if (head.starts_with("PAR1")) return "a Parquet file; export it as CSV";
  if (head.starts_with("%PDF")) return "a PDF; copy its table into a CSV file";
  return nullptr;
}

const char* wide_encoding(std::string_view head) {
  switch (detect_encoding(head.substr(0, 4096))) {
    case Encoding::utf16le:
      return "UTF-16LE";
    case Encoding::utf16be:
      return "UTF-16BE";
    case Encoding::utf32le:
      return "UTF-32LE";
    case Encoding::utf32be:
      return "UTF-32BE";
    default:
      return nullptr;
  }
}

}  // namespace

Input::Input(const std::string& path, const std::string& encoding,
             std::function<void(size_t)> on_read)
    : name_(path == "-" ? "standard input" : report::one_line(path)),
      file_(path == "-" ? stdin : std::fopen(path.c_str(), "rb"),
            path == "-" ? keep_open : std::fclose),
      on_read_(std::move(on_read)) {
  if (!file_) throw UserError(fmt::format("cannot read {}: {}", name_, std::strerror(errno)));
  read_bytes(buffer_);
  if (const char* advice = advice_for_binary(buffer_)) {
    throw UserError(fmt::format("{} is {}", name_, advice));
  }
  choose_encoding(encoding);
  if (buffer_.starts_with("\xef\xbb\xbf")) consumed_ = 3;
  mend_line_ends(0);
}

void Input::choose_encoding(const std::string& encoding) {
  const char* wide = wide_encoding(buffer_);
  encoding_ = wide != nullptr ? wide : buffer_.starts_with("\xef\xbb\xbf") ? "" : encoding;
  if (encoding_.empty()) return;
  transcoder_.emplace(encoding_);
  undecoded_ = std::exchange(buffer_, {});
  transcode();
}

void Input::read_more() {
  buffer_.erase(0, std::exchange(consumed_, 0));
  const size_t old_size = buffer_.size();
  read_bytes(transcoder_ ? undecoded_ : buffer_);
  if (transcoder_) transcode();
  mend_line_ends(old_size > 0 ? old_size - 1 : 0);
}

void Input::read_bytes(std::string& onto) {
  const size_t old_size = onto.size();
  onto.resize(old_size + chunk_size);
  const size_t size = std::fread(onto.data() + old_size, 1, chunk_size, file_.get());
  if (std::ferror(file_.get()) != 0) {
    throw UserError(fmt::format("cannot read {}: {}", name_, std::strerror(errno)));
  }
  onto.resize(old_size + size);
  ended_ = size < chunk_size;
  if (on_read_) on_read_(size);
}

void Input::transcode() {
  const size_t old_size = buffer_.size();
  std::string_view rest = undecoded_;
  transcoder_->convert(rest, buffer_);
  decoded_lines_ += std::ranges::count(std::string_view(buffer_).substr(old_size), '\n');
  // A character may be split between two reads.
  if (rest.size() > (ended_ ? 0 : 4)) {
    throw UserError(fmt::format("{}, row {}: this is not {}; name the encoding with --encoding",
                                name_, decoded_lines_ + 1, encoding_));
  }
  undecoded_ = std::string(rest);
}

// A carriage return before a line feed is left, and trimmed from the last cell as a blank.
void Input::mend_line_ends(size_t from) {
  for (size_t at = buffer_.find('\r', from); at != std::string::npos;
       at = buffer_.find('\r', at + 1)) {
    if (at + 1 < buffer_.size() && buffer_[at + 1] != '\n') buffer_[at] = '\n';
  }
  if (ended_ && !buffer_.empty() && buffer_.back() != '\n') buffer_ += '\n';
}

}  // namespace nines::fit

// Text as editors and spreadsheets save it, to UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace nines {

enum class Encoding { utf8, utf16le, utf16be, utf32le, utf32be, windows1252 };

// By the byte-order mark; else UTF-16 if zero bytes alternate, UTF-8 if valid, or Windows-1252.
Encoding detect_encoding(std::string_view bytes);

// Valid UTF-8 with no byte-order mark. What cannot be decoded becomes U+FFFD.
std::string decode_text(std::string bytes);
std::string decode_text(std::string bytes, Encoding encoding);

}  // namespace nines

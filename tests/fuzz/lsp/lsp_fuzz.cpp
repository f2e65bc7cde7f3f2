// No text and no message may crash the language server. An input is a document, which is opened and
// asked about at each `@`. After a line `!`, each line is a message; after `!!` come raw bytes.
#include <fmt/core.h>

#include <array>
#include <cstdint>
#include <iostream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "compiler/lsp/server.h"
#include "runtime/report/user_error.h"

namespace {

using Json = nlohmann::json;

constexpr size_t most_places = 3;
constexpr std::array requests{"hover",  "completion", "signatureHelp",  "definition", "references",
                              "rename", "codeAction", "documentSymbol", "formatting"};
constexpr const char* uri = "file:///nowhere/m.nines";

std::string framed(const std::string& body) {
  return fmt::format("Content-Length: {}\r\n\r\n{}", body.size(), body);
}

std::string message(const std::string& method, const Json& params, bool is_request = true) {
  Json all{{"method", method}, {"params", params}};
  if (is_request) all["id"] = 1;
  return framed(all.dump(-1, ' ', false, Json::error_handler_t::replace));
}

std::string take_after(std::string& text, std::string_view mark) {
  const size_t at = std::min(text.find(mark), text.size());
  std::string rest = text.substr(std::min(text.size(), at + mark.size()));
  text.resize(at);
  return rest;
}

std::string session(const std::string& marked) {
  std::string text;
  std::vector<Json> places;
  int line = 0;
  int character = 0;
  for (const char c : marked) {
    if (c == '@' && places.size() < most_places) {
      places.push_back({{"line", line}, {"character", character}});
      continue;
    }
    text += c;
    line += c == '\n' ? 1 : 0;
    character = c == '\n' ? 0 : character + 1;
  }
  std::string all =
      message("initialize", Json::object()) +
      message("textDocument/didOpen", {{"textDocument", {{"uri", uri}, {"text", text}}}}, false);
  // Each request indexes the model again, so there is one for each place, chosen by the length.
  for (size_t turn = marked.size(); const Json& place : places) {
    all += message(std::string("textDocument/") + requests[turn++ % requests.size()],
                   {{"textDocument", {{"uri", uri}}},
                    {"newName", "other"},
                    {"position", place},
                    {"range", {{"start", place}, {"end", place}}}});
  }
  return all;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  std::string text(bytes, bytes + size);
  const std::string raw = take_after(text, "\n!!\n");
  std::istringstream lines(take_after(text, "\n!\n"));
  std::string all = session(text);
  for (std::string line; std::getline(lines, line);) all += framed(line);
  std::stringbuf input(all + raw);
  std::streambuf* const usual = std::cin.rdbuf(&input);
  try {
    nines::lsp::serve("0");
  } catch (const nines::UserError& error) {
    std::cout << error.what();
  }
  std::cin.rdbuf(usual);
  return 0;
}

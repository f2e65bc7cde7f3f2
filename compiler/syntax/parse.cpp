#include "compiler/syntax/parse.h"

#include <fmt/core.h>

#include <algorithm>
#include <mutex>
#include <ranges>

#include "compiler/syntax/build.h"
#include "compiler/syntax/lex.h"
#include "compiler/syntax/repair.h"
#include "runtime/text/decode.h"

namespace nines::syntax {
namespace {

using grammar::NinesParser;

constexpr size_t most_syntax_errors = 50;

// ANTLR's caches are shared by all parsers.
std::mutex antlr_mutex;

struct ParseFailure {
  size_t token;
  antlr4::misc::IntervalSet expected;
};

class StopAtError : public antlr4::DefaultErrorStrategy {
 public:
  void sync(antlr4::Parser* /*parser*/) override {}
  void recover(antlr4::Parser* /*parser*/, std::exception_ptr /*error*/) override {}

  void reportError(antlr4::Parser* parser, const antlr4::RecognitionException& error) override {
    throw ParseFailure{error.getOffendingToken()->getStartIndex(), parser->getExpectedTokens()};
  }

  antlr4::Token* recoverInline(antlr4::Parser* parser) override {
    throw ParseFailure{parser->getCurrentToken()->getStartIndex(), parser->getExpectedTokens()};
  }
};

// Refuses to recurse until the stack runs out.
class ShallowParser : public NinesParser {
 public:
  struct TooDeep {};

  using NinesParser::NinesParser;

  void enterRule(antlr4::ParserRuleContext* node, size_t state, size_t rule) override {
    check(node);
    NinesParser::enterRule(node, state, rule);
  }

  void enterRecursionRule(antlr4::ParserRuleContext* node, size_t state, size_t rule,
                          int precedence) override {
    check(node);
    NinesParser::enterRecursionRule(node, state, rule, precedence);
  }

 private:
  static void check(antlr4::tree::ParseTree* node) {
    for (int depth = 0; node; node = node->parent) {
      if (++depth > deepest_nesting) throw TooDeep{};
    }
  }
};

class SpanParser {
 public:
  SpanParser(SourceFilePtr source, Lexed lexed)
      : source_(std::move(source)),
        tokens_(std::move(lexed.tokens)),
        comments_(std::move(lexed.comments)),
        errors_(std::move(lexed.errors)),
        token_source_(for_antlr(tokens_)),
        stream_(&token_source_),
        parser_(&stream_) {
    stream_.fill();
    parser_.removeErrorListeners();
    parser_.setErrorHandler(std::make_shared<StopAtError>());
    // The grammar needs no context to predict, so SLL is exact.
    parser_.getInterpreter<antlr4::atn::ParserATNSimulator>()->setPredictionMode(
        antlr4::atn::PredictionMode::SLL);
  }

  File file() {
    File result{.comments = std::move(comments_)};
    bool recovering = false;
    while (current().kind != TokenKind::end && errors_.size() < most_syntax_errors) {
      if (current().text == ";" || (recovering && current().text == "}")) {
        stream_.consume();
        continue;
      }
      size_t start = place();
      auto stopped = attempt(
          [&] { result.declarations.push_back(builder().declaration(parser_.declaration())); });
      if (!stopped) continue;
      recovering = true;
      skip_to_declaration(std::max(*stopped, start + 1));
    }
    throw_errors();
    return result;
  }

  // As far as the first token that the grammar does not allow.
  Progress progress() {
    Progress result;
    while (current().kind != TokenKind::end && !result.stop) {
      result.rest = place();
      if (current().text == ";") {
        stream_.consume();
        continue;
      }
      result.stop = attempt(
          [&] { result.declarations.push_back(builder().declaration(parser_.declaration())); });
    }
    return result;
  }

  ExprSyntax expression() {
    ExprSyntax result;
    bool parsed = !attempt([&] { result = builder().expr(parser_.expr()); });
    if (parsed && current().kind != TokenKind::end && !current().explained) {
      errors_.push_back(
          {location_of(source_, current().span),
           fmt::format("expected the expression to end, but found `{}`", current().text)});
    }
    throw_errors();
    return result;
  }

 private:
  size_t place() { return stream_.LT(1)->getStartIndex(); }
  const Token& current() { return tokens_[place()]; }
  TreeBuilder builder() { return {source_, tokens_, errors_}; }

  // The start index of each is its place among ours.
  static std::vector<std::unique_ptr<antlr4::Token>> for_antlr(const Tokens& tokens) {
    std::vector<std::unique_ptr<antlr4::Token>> list;
    const std::vector<bool> hidden = in_runs_of_numbers(tokens);
    for (size_t i = 0; i < tokens.size(); ++i) {
      if (hidden[i]) continue;
      auto token = std::make_unique<antlr4::CommonToken>(tokens[i].type);
      token->setStartIndex(i);
      list.push_back(std::move(token));
    }
    return list;
  }

  Expected expectation(const antlr4::misc::IntervalSet& types) {
    Expected expected{.name = types.contains(size_t{NinesParser::NAME}),
                      .expression = types.contains(size_t{NinesParser::NUMBER})};
    for (ssize_t type : types.toList()) {
      if (type < 0) continue;
      std::string quoted = parser_.getVocabulary().getLiteralName(type);
      if (quoted.empty()) continue;
      expected.words.push_back(quoted.substr(1, quoted.size() - 2));
      expected.statement |= quoted == "'renew'" && !expected.expression;
      expected.declaration |= quoted == "'param'" && !expected.expression;
    }
    return expected;
  }

  // The token at which the parser stopped, if it did.
  template <typename Parse>
  std::optional<size_t> attempt(const Parse& parse) {
    try {
      parse();
      return std::nullopt;
    } catch (const ParseFailure& stop) {
      if (!tokens_[stop.token].explained) {
        errors_.push_back(unexpected(source_, tokens_, stop.token, expectation(stop.expected)));
      }
      return stop.token;
    } catch (const ShallowParser::TooDeep&) {
      throw ModelError(too_deep(location_of(source_, current().span)));
    }
  }

  // An indented `let` may be a statement, so error recovery does not resume there.
  void skip_to_declaration(size_t at) {
    for (; tokens_[at].kind != TokenKind::end; ++at) {
      const Token& token = tokens_[at];
      if (!token.starts_line || !starts_declaration(tokens_, at)) continue;
      if (token.text != "let" || source_->text[token.span.begin - 1] == '\n') break;
    }
    parser_.reset();
    const auto shown = std::views::iota(size_t{0}, stream_.size());
    stream_.seek(*std::ranges::lower_bound(
        shown, at, {}, [&](size_t i) { return stream_.get(i)->getStartIndex(); }));
  }

  void throw_errors() {
    if (errors_.empty()) return;
    std::ranges::stable_sort(errors_, {}, [](const Diagnostic& d) { return d.location.begin; });
    errors_.resize(std::min(errors_.size(), most_syntax_errors));
    throw ModelError(std::move(errors_));
  }

  SourceFilePtr source_;
  Tokens tokens_;
  std::vector<Span> comments_;
  std::vector<Diagnostic> errors_;
  antlr4::ListTokenSource token_source_;
  antlr4::CommonTokenStream stream_;
  ShallowParser parser_;
};

Span whole_of(const SourceFilePtr& source) {
  return {0, static_cast<uint32_t>(source->text.size())};
}

std::string with_line_feeds(std::string_view text) {
  std::string result;
  result.reserve(text.size());
  for (size_t i = 0; i < text.size(); ++i) {
    if (text.substr(i, 2) != "\r\n") result += text[i] == '\r' ? '\n' : text[i];
  }
  return result;
}

}  // namespace

std::string plain_text(std::string bytes) {
  std::string text = with_line_feeds(decode_text(std::move(bytes)));
  // ANTLR would drop a byte-order mark silently, and every source location would shift.
  while (text.starts_with("\uFEFF")) text.erase(0, 3);
  return text;
}

SourceFilePtr make_source(std::string name, std::string bytes) {
  if (bytes.size() > largest_file) {
    throw ModelError(
        Diagnostic{.message = fmt::format("{} is larger than {} MiB, the limit for a model", name,
                                          largest_file >> 20)});
  }
  return std::make_shared<const SourceFile>(
      SourceFile{std::move(name), plain_text(std::move(bytes))});
}

File parse_file(const SourceFilePtr& source) { return parse_part_of(source, whole_of(source)); }

File parse_part_of(const SourceFilePtr& source, Span span) {
  std::scoped_lock lock(antlr_mutex);
  return SpanParser(source, lex(source, span)).file();
}

File parse_draft(const SourceFilePtr& source) {
  std::scoped_lock lock(antlr_mutex);
  Lexed lexed = lex(source, whole_of(source));
  const auto parse = [&](const Tokens& tokens) { return SpanParser(source, {tokens}).progress(); };
  return {repaired_declarations(source, lexed.tokens, parse), std::move(lexed.comments)};
}

Tokens tokens_of(const SourceFilePtr& source) {
  std::scoped_lock lock(antlr_mutex);
  return lex(source, whole_of(source)).tokens;
}

ExprSyntax parse_expression(const SourceFilePtr& source) {
  std::scoped_lock lock(antlr_mutex);
  return SpanParser(source, lex(source, whole_of(source))).expression();
}

}  // namespace nines::syntax

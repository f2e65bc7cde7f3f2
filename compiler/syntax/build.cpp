#include "compiler/syntax/build.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "compiler/syntax/spelling.h"
#include "compiler/syntax/units.h"

namespace nines::syntax {
namespace {

DeclarationKind kind_of(std::string_view keyword) {
  constexpr auto in_order = std::to_array<std::string_view>(
      {"import", "param", "let", "var", "measure", "fn", "enum", "device", "layout", "policy",
       "part", "use", "event", "on", "loss", "require", "assert", "warn"});
  return static_cast<DeclarationKind>(std::ranges::find(in_order, keyword) - in_order.begin());
}

bool is_comparison(const ExprSyntax& e) {
  return e.kind == ExprKind::binary && std::string_view("<>=!").find(e.name.text[0]) < 4;
}

size_t first_character(std::string_view text) { return text[0] == '"' ? 1 : 3; }

std::string unquoted(std::string_view literal) {
  literal.remove_prefix(first_character(literal));
  literal.remove_suffix(literal.ends_with('"') ? 1 : 3);
  std::string text;
  for (size_t i = 0; i < literal.size(); ++i) {
    bool escapes = literal.substr(i, 2) == "\\\"" || literal.substr(i, 2) == "\\\\";
    text += literal[escapes ? ++i : i];
  }
  return text;
}

std::string plain_digits(std::string_view number) {
  std::string digits;
  for (char c : number) {
    if (c == '\xe2') digits += '-';  // the first byte of every other dash
    if (c != '_' && (c & 0x80) == 0) digits += c;
  }
  return digits;
}

bool is_unit(const Token& token) { return token.kind == TokenKind::unit || token.text == "%"; }

// Past the comma, if a number and a comma start there; else 0.
size_t past_listed_number(const Tokens& tokens, size_t at) {
  if (tokens[at].kind != TokenKind::number) return 0;
  at += is_unit(tokens[at + 1]) ? 2 : 1;
  return tokens[at].text == "," ? at + 1 : 0;
}

}  // namespace

std::vector<bool> in_runs_of_numbers(const Tokens& tokens) {
  std::vector<bool> hidden(tokens.size());
  std::string open = " ";  // the brackets
  for (size_t at = 0; at < tokens.size(); ++at) {
    const std::string_view text = tokens[at].text;
    if (text == "[" || text == "(" || text == "{") open += text;
    if ((text == "]" || text == ")" || text == "}") && open.size() > 1) open.pop_back();
    if (open.back() != '[' || (text != "[" && text != ",")) continue;
    const size_t second = past_listed_number(tokens, at + 1);
    if (second == 0) continue;
    for (size_t i = second, end = past_listed_number(tokens, second); i < end; ++i)
      hidden[i] = true;
  }
  return hidden;
}

Diagnostic too_deep(const SourceLocation& location) {
  return {location, fmt::format("this is nested more than {} deep", deepest_nesting),
          "name its pieces with `let`, or use `sum`, `any` or `all` over a list"};
}

const Token& TreeBuilder::token(const antlr4::Token* token) const {
  return tokens_[token->getStartIndex()];
}

Span TreeBuilder::span(const antlr4::ParserRuleContext* node) const {
  return {token(node->start).span.begin, token(node->stop).span.end};
}

Name TreeBuilder::name(const antlr4::Token* word) const {
  return word ? Name{std::string(token(word).text), token(word).span} : Name{};
}

std::optional<Name> TreeBuilder::string(const antlr4::Token* literal) const {
  if (!literal) return std::nullopt;
  return Name{unquoted(token(literal).text), token(literal).span};
}

void TreeBuilder::report(Span span, std::string message, std::string help) {
  errors_.push_back({location_of(source_, span), std::move(message), std::move(help)});
}

OptionalExpr TreeBuilder::optional(Parser::ExprContext* node) {
  return node ? std::make_unique<ExprSyntax>(expr(node)) : nullptr;
}

ExprSyntax TreeBuilder::expr(Parser::ExprContext* node) {
  if (++depth_ > deepest_nesting) throw ModelError(too_deep(location_of(source_, span(node))));
  ExprSyntax e = node->op ? operation(node) : atom(node->atom());
  --depth_;
  return e;
}

ExprSyntax TreeBuilder::operation(Parser::ExprContext* node) {
  ExprSyntax e{.span = span(node), .name = name(node->name ? node->name : node->op)};
  for (auto* operand : {node->left, node->condition, node->taken, node->right}) {
    if (operand) e.operands.push_back(expr(operand));
  }
  if (node->name) {
    e.kind = ExprKind::member;
  } else if (node->condition) {
    e.kind = ExprKind::conditional;
  } else if (e.name.text == "[") {
    e.kind = ExprKind::index;
  } else {
    e.kind = node->left ? ExprKind::binary : ExprKind::unary;
  }
  if (is_comparison(e) && is_comparison(e.operands[0])) {
    report(e.span, "comparisons do not chain", "join them with `and`: `a < b and b < c`");
  }
  return e;
}

ExprSyntax TreeBuilder::atom(Parser::AtomContext* node) {
  const Token& first = token(node->first);
  if (first.kind == TokenKind::number) return number(node->first->getStartIndex());
  if (node->open) return call(node);
  if (auto* clause = node->generator()) {
    ExprSyntax e = generator(node->items[0], clause);
    e.kind = ExprKind::comprehension;
    e.span = span(node);
    return e;
  }
  ExprSyntax e{.kind = ExprKind::name, .span = span(node), .name = name(node->first)};
  e.operands.reserve(node->items.size());
  for (auto* item : node->items) {
    e.operands.push_back(expr(item));
    if (first.text != "[") continue;
    for (size_t at = past_listed_number(tokens_, item->start->getStartIndex());
         at != 0 && past_listed_number(tokens_, at) != 0; at = past_listed_number(tokens_, at))
      e.operands.push_back(number(at));
  }
  if (first.kind == TokenKind::string) {
    e.kind = ExprKind::text;
    e.name = *string(node->first);
  } else if (first.kind == TokenKind::symbol) {
    e.kind = first.text == "(" ? ExprKind::group : ExprKind::list;
  } else if (first.text == "true" || first.text == "false") {
    e.kind = ExprKind::boolean;
  } else if (first.kind == TokenKind::keyword) {
    e.kind = first.text == "self" ? ExprKind::self : ExprKind::now;
  }
  return e;
}

ExprSyntax TreeBuilder::number(size_t at) {
  const Token& first = tokens_[at];
  const Token* unit = is_unit(tokens_[at + 1]) ? &tokens_[at + 1] : nullptr;
  ExprSyntax e{.kind = ExprKind::number,
               .span = {first.span.begin, (unit ? *unit : first).span.end}};
  if (unit) e.name = {std::string(unit->text), unit->span};
  std::string digits = plain_digits(first.text);
  if (std::from_chars(digits.data(), digits.data() + digits.size(), e.number).ec != std::errc()) {
    report(first.span, "this number is too large or too small",
           "numbers other than 0 lie between 1e-308 and 1e308");
  }
  if (unit && !find_unit(e.name.text)) {
    std::string advice = unit_advice(e.name.text);
    report(e.name.span, fmt::format("`{}` is not a unit", e.name.text),
           advice.empty() ? "units are such as `h`, `days`, `y` and `TB`; to multiply, write `*`"
                          : advice);
  }
  return e;
}

ExprSyntax TreeBuilder::call(Parser::AtomContext* node) {
  ExprSyntax e{.kind = ExprKind::call, .span = span(node), .name = name(node->first)};
  bool labelled = false;
  for (auto* argument : node->arguments) {
    auto* clause = argument->generator();
    ExprSyntax value = clause ? generator(argument->value, clause) : expr(argument->value);
    if (auto* label = argument->label()) {
      value.label = name(label->start);
      labelled = true;
    } else if (labelled && !token(argument->start).explained) {
      report(value.span, "an argument without a label cannot follow one with a label",
             "label it too, or move it forward");
    }
    e.operands.push_back(std::move(value));
  }
  return e;
}

ExprSyntax TreeBuilder::generator(Parser::ExprContext* item, Parser::GeneratorContext* node) {
  ExprSyntax e{.kind = ExprKind::generator,
               .span = {span(item).begin, span(node).end},
               .name = name(node->loop()->name)};
  for (auto* operand : {item, node->loop()->list, node->filter}) {
    if (operand) e.operands.push_back(expr(operand));
  }
  return e;
}

ExprSyntax TreeBuilder::reference(Parser::ReferenceContext* node) {
  if (std::ssize(node->steps) > deepest_nesting) {
    throw ModelError(too_deep(location_of(source_, span(node))));
  }
  Name head = name(node->head);
  ExprSyntax e{.kind = head.text == "self" ? ExprKind::self : ExprKind::name,
               .span = head.span,
               .name = head};
  for (auto* step : node->steps) {
    ExprSyntax outer{.kind = step->name ? ExprKind::member : ExprKind::index,
                     .span = {head.span.begin, span(step).end},
                     .name = name(step->name)};
    outer.operands.push_back(std::move(e));
    if (step->index) outer.operands.push_back(expr(step->index));
    e = std::move(outer);
  }
  return e;
}

std::unique_ptr<LoopSyntax> TreeBuilder::loop(Parser::LoopContext* node) {
  return node ? std::make_unique<LoopSyntax>(LoopSyntax{name(node->name), expr(node->list)})
              : nullptr;
}

BodySyntax TreeBuilder::body(Parser::BodyContext* node) {
  if (!node) return {};
  BodySyntax result{.span = span(node)};
  for (auto* child : node->statements) result.statements.push_back(statement(child));
  return result;
}

StatementSyntax TreeBuilder::branch(Parser::BranchContext* node) {
  StatementSyntax s{.kind = StatementKind::branch,
                    .span = span(node),
                    .condition = optional(node->condition),
                    .body = body(node->taken)};
  if (node->otherwise) s.otherwise = body(node->otherwise);
  if (auto* next = node->branch()) {
    s.otherwise = BodySyntax{.span = span(next)};
    s.otherwise->statements.push_back(branch(next));
    s.otherwise->statements.back().continues_chain = true;
  }
  return s;
}

StatementSyntax TreeBuilder::statement(Parser::StatementContext* node) {
  if (auto* choice = node->branch()) return branch(choice);
  Name keyword = name(node->keyword);
  StatementSyntax s{
      .span = span(node),
      .name = node->name ? name(node->name) : keyword,
      .cause = string(node->title),
      .target = node->target ? std::make_unique<ExprSyntax>(reference(node->target)) : nullptr,
      .value = optional(node->value),
      .loop = loop(node->loop()),
      .condition = optional(node->filter),
      .key = optional(node->key),
      .take = optional(node->take),
      .body = body(node->body())};
  if (s.loop) {
    s.kind = StatementKind::loop;
  } else if (keyword.text == "let") {
    s.kind = StatementKind::let;
  } else if (keyword.text == "lose") {
    s.kind = StatementKind::lose;
  } else if (keyword.text == "renew") {
    s.kind = StatementKind::renew;
    s.target = std::move(s.value);
  } else if (!s.value) {
    s.kind = StatementKind::fire;
    if (keyword.text != "fire") {
      report(keyword.span, fmt::format("`{}` does not begin a statement", keyword.text),
             suggestion(keyword.text, {"renew", "fire", "lose", "let"}));
    }
  }
  return s;
}

Declaration TreeBuilder::declaration(Parser::DeclarationContext* node) {
  Declaration d{.kind = kind_of(token(node->keyword).text),
                .span = span(node),
                .keyword = name(node->keyword),
                .name = name(node->path.empty() ? node->name : node->path[0]),
                .title = string(node->title),
                .value = optional(node->value),
                .size = optional(node->size),
                .loop = loop(node->loop()),
                .guard = optional(node->guard),
                .amount = optional(node->amount),
                .body = body(node->body())};
  if (node->lost) {
    d.kind = DeclarationKind::on_loss;
    d.keyword.text = "on loss";
  }
  for (size_t i = 1; i < node->path.size(); ++i) {
    d.name.text += "." + name(node->path[i]).text;
    d.name.span.end = token(node->path[i]).span.end;
  }
  if (auto* list = node->parameters()) {
    d.parameters_span = span(list);
    for (auto* p : list->items) {
      d.parameters.push_back({span(p), name(p->name), name(p->type), optional(p->fallback)});
    }
  }
  if (auto* timing = node->timing()) {
    d.timing = name(timing->keyword);
    d.time = optional(timing->value);
    d.speed = optional(timing->speed);
  }
  for (auto* label : node->labels) d.labels.push_back(name(label));
  for (auto* member : node->members) d.members.push_back(declaration(member));
  if (is_block(d) || d.kind == DeclarationKind::enumeration) {
    auto* before = node->parameters() ? node->parameters()->stop : node->name;
    d.body.span = {tokens_[before->getStartIndex() + 1].span.begin, d.span.end};
  }
  return d;
}

}  // namespace nines::syntax

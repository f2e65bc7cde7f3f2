// ANTLR's parse tree to the AST.
#pragma once

#include <NinesParser.h>

#include <vector>

#include "compiler/syntax/tokens.h"

namespace nines::syntax {

class TreeBuilder {
 public:
  using Parser = grammar::NinesParser;

  TreeBuilder(const Source& source, const Tokens& tokens, std::vector<Diagnostic>& errors)
      : source_(source), tokens_(tokens), errors_(errors) {}

  Declaration declaration(Parser::DeclarationContext* node);
  Expr expr(Parser::ExprContext* node);

 private:
  const Token& token(const antlr4::Token* token) const;
  Span span(const antlr4::ParserRuleContext* node) const;
  Name name(const antlr4::Token* word) const;
  std::optional<Name> string(const antlr4::Token* literal) const;
  void report(Span span, std::string message, std::string help = "");

  OptionalExpr optional(Parser::ExprContext* node);
  Expr operation(Parser::ExprContext* node);
  Expr atom(Parser::AtomContext* node);
  Expr number(Parser::AtomContext* node);
  Expr call(Parser::AtomContext* node);
  Expr generator(Parser::ExprContext* item, Parser::GeneratorContext* node);
  Expr reference(Parser::ReferenceContext* node);
  std::unique_ptr<Loop> loop(Parser::LoopContext* node);
  Body body(Parser::BodyContext* node);
  Statement statement(Parser::StatementContext* node);
  Statement branch(Parser::BranchContext* node);

  const Source& source_;
  const Tokens& tokens_;
  std::vector<Diagnostic>& errors_;
  int depth_ = 0;
};

Diagnostic too_deep(const Place& place);

}  // namespace nines::syntax

// ANTLR's parse tree to the AST.
#pragma once

#include <NinesParser.h>

#include <vector>

#include "compiler/syntax/tokens.h"

namespace nines::syntax {

class TreeBuilder {
 public:
  using Parser = grammar::NinesParser;

  TreeBuilder(const SourceFilePtr& source, const Tokens& tokens, std::vector<Diagnostic>& errors)
      : source_(source), tokens_(tokens), errors_(errors) {}

  Declaration declaration(Parser::DeclarationContext* node);
  ExprSyntax expr(Parser::ExprContext* node);

 private:
  const Token& token(const antlr4::Token* token) const;
  Span span(const antlr4::ParserRuleContext* node) const;
  Name name(const antlr4::Token* word) const;
  std::optional<Name> string(const antlr4::Token* literal) const;
  void report(Span span, std::string message, std::string help = "");

  OptionalExpr optional(Parser::ExprContext* node);
  ExprSyntax operation(Parser::ExprContext* node);
  ExprSyntax atom(Parser::AtomContext* node);
  ExprSyntax number(size_t at);
  ExprSyntax call(Parser::AtomContext* node);
  ExprSyntax generator(Parser::ExprContext* item, Parser::GeneratorContext* node);
  ExprSyntax reference(Parser::ReferenceContext* node);
  std::unique_ptr<LoopSyntax> loop(Parser::LoopContext* node);
  BodySyntax body(Parser::BodyContext* node);
  StatementSyntax statement(Parser::StatementContext* node);
  StatementSyntax branch(Parser::BranchContext* node);

  const SourceFilePtr& source_;
  const Tokens& tokens_;
  std::vector<Diagnostic>& errors_;
  int depth_ = 0;
};

// ANTLR is slow on a long list. So it is not shown an item that is only a number, with its comma,
// if the item before is one too. The builder takes those from the tokens.
std::vector<bool> in_runs_of_numbers(const Tokens& tokens);

Diagnostic too_deep(const SourceLocation& location);

}  // namespace nines::syntax

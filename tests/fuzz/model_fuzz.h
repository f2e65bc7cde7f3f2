#pragma once

#include <random>
#include <string>

namespace nines::test {

// Any bytes must give a well-formed Model or an error in words, and what parses must keep its
// meaning when formatted. Throws if not. Says whether there was a Model.
bool try_model(const std::string& bytes);

// Puts one of the model's own expressions, or a new one around it, in place of another. Unlike a
// change of bytes this seldom stops the parser, so it reaches the elaborator.
std::string with_expression_changed(const std::string& text, std::mt19937& random);

}  // namespace nines::test

#pragma once

// The parser of formulas. docs/scenarios.md describes the language.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "crosspath/engine/math/formula_operations.hpp"

namespace crosspath {

struct SyntaxNode {
  enum class Kind : std::uint8_t { number, name, operation, choice };

  Kind kind = Kind::number;
  /// Where its number, name or operator starts in the text, counted from 1.
  std::size_t column = 0;
  double number = 0;
  std::string name;
  const Operation* operation = nullptr;
  /// Positions of earlier nodes. An operation of one argument has it in the first two places. A choice has
  /// its condition, its value if that holds, and its value otherwise.
  std::array<std::size_t, 3> operands{};
};

/// Each node stands after its operands, and the root is last. Constants such as pi are numbers, and a leading
/// minus is the operation "negative". Other names are left for the caller to look up.
using SyntaxTree = std::vector<SyntaxNode>;

/// Throws ParameterError with the key "formula"; the message gives the column.
SyntaxTree parse_formula(std::string_view text);

/// The value of a constant of the language, such as "pi".
std::optional<double> formula_constant(std::string_view name);

/// Whether a formula would read the text as one name or constant.
bool is_formula_name(std::string_view text);

}  // namespace crosspath

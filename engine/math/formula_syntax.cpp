// Recursive descent, with precedence climbing for the binary operators.

#include "crosspath/engine/math/formula_syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <locale>
#include <numbers>
#include <sstream>

#include "crosspath/engine/errors.hpp"

namespace crosspath {
namespace {

/// This also bounds the depth of the recursion.
constexpr double max_formula_length = 4000;
/// A sign binds tighter than a product and looser than a power, so that -t^2 is -(t^2).
constexpr int sign_precedence = 7;

bool is_decimal_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_name_character(char c) {
  return is_decimal_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

const Operation* function_named(std::string_view name) {
  for (const Operation& each : formula_operations()) {
    if (each.precedence == 0 && each.name == name) return &each;
  }
  return nullptr;
}

[[noreturn]] void refuse_at(std::size_t column, std::string_view problem) {
  throw ParameterError("formula", fmt::format("at column {}, {}", column, problem));
}

class FormulaParser {
 public:
  explicit FormulaParser(std::string_view text) : text_(text) {}

  SyntaxTree parse() && {
    value_of(choice());
    if (next() == ',') refuse_at(column(), "a comma stands outside a function; decimals take a point");
    if (next() == ')') refuse_at(column(), "')' closes no bracket");
    if (next() != 0) refuse_found("an operator");
    return std::move(nodes_);
  }

 private:
  using Kind = SyntaxNode::Kind;

  /// A value, or the two branches "b : c" on their way to a '?'. They may stand in brackets.
  struct Phrase {
    std::size_t node = 0;
    std::size_t otherwise = 0;
    std::size_t colon_column = 0;  ///< 0 for a value.
  };

  static std::size_t value_of(Phrase phrase) {
    if (phrase.colon_column != 0) refuse_at(phrase.colon_column, "':' has no '?' before it");
    return phrase.node;
  }

  Phrase choice() {
    const Phrase first = binary(1);
    const char symbol = next();
    if (symbol != '?' && symbol != ':') return first;
    const std::size_t at = ++position_;
    const Phrase rest = choice();
    if (symbol == ':') return {value_of(first), value_of(rest), at};
    if (rest.colon_column == 0) {
      refuse_at(at, "each '?' needs a ':', and a choice between them needs brackets");
    }
    return add(Kind::choice, at, nullptr, {value_of(first), rest.node, rest.otherwise});
  }

  /// Operands joined by operators of at least this precedence.
  Phrase binary(int precedence) {
    Phrase left = signed_operand();
    while (const Operation* operation = next_operator()) {
      if (operation->precedence < precedence) break;
      const std::string_view symbol = operation->name;
      const std::size_t at = column();
      position_ += symbol.size();
      const Phrase right = binary(operation->precedence + (symbol == "^" ? 0 : 1));
      left = add(Kind::operation, at, operation, {value_of(left), value_of(right)});
    }
    return left;
  }

  Phrase signed_operand() {
    const char sign = next();
    if (sign != '-' && sign != '+') return operand();
    const std::size_t at = ++position_;
    if (next() == '-' || next() == '+') refuse_at(column(), "a second sign needs brackets");
    const Phrase inner = binary(sign_precedence);
    if (sign == '+') return inner;
    return add(Kind::operation, at, function_named("negative"), {value_of(inner), inner.node});
  }

  Phrase operand() {
    const char first = next();
    if (is_decimal_digit(first) || first == '.') return number();
    if (is_name_character(first)) return name_or_call();
    if (first != '(') refuse_found("a number, a name or '('");
    const std::size_t opening = ++position_;
    const Phrase inner = choice();
    close_bracket(opening);
    return inner;
  }

  Phrase number() {
    const std::size_t start = position_;
    skip([](char c) { return is_decimal_digit(c) || c == '.'; });
    if (here() == 'e' || here() == 'E') {
      ++position_;
      if (here() == '+' || here() == '-') ++position_;
      skip(is_decimal_digit);
    }
    const std::string digits(text_.substr(start, position_ - start));
    // Unlike from_chars, a stream reads a number too small to hold as zero.
    std::istringstream stream(digits);
    stream.imbue(std::locale::classic());
    double value = 0;
    if (!(stream >> value) || !stream.eof()) {
      refuse_at(start + 1, fmt::format("'{}' is not a finite number", digits));
    }
    const Phrase leaf = add(Kind::number, start + 1);
    nodes_.back().number = value;
    return leaf;
  }

  Phrase name_or_call() {
    const std::size_t start = position_;
    skip(is_name_character);
    const std::string_view name = text_.substr(start, position_ - start);
    if (next() == '(') return call(name, start + 1);
    const std::optional<double> constant = formula_constant(name);
    const Phrase leaf = add(constant ? Kind::number : Kind::name, start + 1);
    if (constant) nodes_.back().number = *constant;
    if (!constant) nodes_.back().name = name;
    return leaf;
  }

  Phrase call(std::string_view name, std::size_t at) {
    const Operation* function = function_named(name);
    if (function == nullptr) refuse_call(name, at, "is not a function, and a product needs a '*'");
    const std::size_t opening = ++position_;
    const std::size_t first = value_of(choice());
    std::size_t last = first;
    int arguments = 1;
    for (; next() == ','; ++arguments) {
      ++position_;
      last = value_of(choice());
    }
    close_bracket(opening);
    if (arguments != function->arity) {
      refuse_call(name, at, function->arity == 1 ? "takes one argument" : "takes two arguments");
    }
    return add(Kind::operation, at, function, {first, last});
  }

  void close_bracket(std::size_t opening) {
    if (next() == 0) refuse_at(opening, "'(' is never closed");
    if (next() == ',') refuse_at(column(), "a comma stands outside a function; decimals take a point");
    if (next() != ')') refuse_found("an operator or ')'");
    ++position_;
  }

  /// The longest operator that starts at the next character, if any does.
  const Operation* next_operator() {
    next();
    const Operation* longest = nullptr;
    for (const Operation& each : formula_operations()) {
      if (each.precedence == 0 || !text_.substr(position_).starts_with(each.name)) continue;
      if (longest == nullptr || std::string_view(each.name).size() > 1) longest = &each;
    }
    return longest;
  }

  [[noreturn]] static void refuse_call(std::string_view name, std::size_t at, std::string_view problem) {
    refuse_at(at, fmt::format("'{}' {}", name, problem));
  }

  [[noreturn]] void refuse_found(std::string_view expected) const {
    if (here() == 0) refuse_at(column(), fmt::format("the formula ends where it needs {}", expected));
    const std::string_view hint = here() == '='   ? "; equality is '=='"
                                  : here() == '&' ? "; 'and' is '&&'"
                                  : here() == '|' ? "; 'or' is '||'"
                                  : here() == '!' ? "; 'not x' is 'x == 0'"
                                                  : "";
    refuse_at(column(), fmt::format("'{}' stands in place of {}{}", here(), expected, hint));
  }

  Phrase add(Kind kind, std::size_t at, const Operation* operation = nullptr,
             std::array<std::size_t, 3> operands = {}) {
    nodes_.push_back({.kind = kind, .column = at, .operation = operation, .operands = operands});
    return {nodes_.size() - 1};
  }

  [[nodiscard]] std::size_t column() const { return position_ + 1; }
  /// 0 at the end of the text.
  [[nodiscard]] char here() const { return position_ < text_.size() ? text_[position_] : '\0'; }
  void skip(bool (*matches)(char)) {
    while (here() != 0 && matches(here())) ++position_;
  }
  /// Moves past white space, and looks at what follows.
  char next() {
    skip([](char c) { return c <= ' '; });
    return here();
  }

  std::string_view text_;
  std::size_t position_ = 0;
  SyntaxTree nodes_;
};

}  // namespace

SyntaxTree parse_formula(std::string_view text) {
  require_within_limit("formula", static_cast<double>(text.size()), max_formula_length, "characters");
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"' || text[i] == 0 || static_cast<unsigned char>(text[i]) > '~') {
      refuse_at(i + 1, "it has a quotation mark or a character that is not plain ASCII");
    }
  }
  return FormulaParser(text).parse();
}

std::optional<double> formula_constant(std::string_view name) {
  if (name == "pi" || name == "_pi") return std::numbers::pi;
  if (name == "e" || name == "_e") return std::numbers::e;
  return std::nullopt;
}

bool is_formula_name(std::string_view text) {
  return !text.empty() && !is_decimal_digit(text.front()) && std::ranges::all_of(text, is_name_character);
}

}  // namespace crosspath

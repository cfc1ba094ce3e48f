#include "crosspath/engine/math/formula.hpp"

#include <limits>

#include "crosspath/engine/math/formula_syntax.hpp"
#include "support/catch.hpp"

using namespace crosspath;

namespace {

double at_three(const std::string& text) {
  return Formula(text, {"t"})(3);
}

}  // namespace

TEST_CASE("operators bind and group as the manual says") {
  CHECK(at_three("2^-t^2") == 1.0 / 512);
  CHECK(at_three("2^-t*4") == 0.5);
  CHECK(at_three("-t % 2") == 1);
  CHECK(at_three("1--t + +1") == 5);
  CHECK(at_three("1 < 2 == t > 1") == 0);
  CHECK(at_three("1 || t && 0") == 1);
  CHECK(at_three("0 || 0 ? 1 : 2 + t") == 5);
  CHECK(at_three("t ? (0 ? 1 : 2) : 4") == 2);
  CHECK(at_three("t ? (1 : 2)") == 1);
  CHECK(at_three("max (t > 1 ? 5 : 6,\n\t-t)") == 5);
}

TEST_CASE("a formula's numbers may take any decimal form") {
  CHECK(at_three("1. + .5 + 2.5E+1 + 007") == 33.5);
  CHECK(at_three("1e-999") == 0);
  CHECK(at_three("5e-324") == std::numeric_limits<double>::denorm_min());
  CHECK(at_three("_pi - pi + _e - e") == 0);
}

TEST_CASE("a syntax tree has each node after its operands, with its column") {
  using Kind = SyntaxNode::Kind;
  const SyntaxTree tree = parse_formula("busy ? -2 : gamma");
  REQUIRE(tree.size() == 5);
  CHECK((tree[0].kind == Kind::name && tree[0].name == "busy" && tree[0].column == 1));
  CHECK((tree[1].kind == Kind::number && tree[1].number == 2 && tree[1].column == 9));
  CHECK(tree[2].operation->name == std::string("negative"));
  CHECK((tree[3].kind == Kind::name && tree[3].name == "gamma"));
  CHECK((tree[4].kind == Kind::choice && tree[4].column == 6));
  CHECK(tree[4].operands == std::array<std::size_t, 3>{0, 2, 3});
}

TEST_CASE("an error in a formula gives its column") {
  CHECK_REFUSED(at_three("1 + x"), "formula: at column 5, 'x' is unknown; write an expression in t");
  CHECK_REFUSED(at_three("2 * (t + 1"), "column 5, '(' is never closed");
  CHECK_REFUSED(at_three("t + 1)"), "column 6, ')' closes no bracket");
  CHECK_REFUSED(at_three("2 t"), "column 3, 't' stands in place of an operator");
  CHECK_REFUSED(at_three("t *"), "column 4, the formula ends");
  CHECK_REFUSED(at_three("t = 1"), "equality is '=='");
  CHECK_REFUSED(at_three("t(1 - t)"), "column 1, 't' is not a function");
  CHECK_REFUSED(at_three("1 + min(t)"), "column 5, 'min' takes two arguments");
  CHECK_REFUSED(at_three("exp(1,5)"), "'exp' takes one argument");
  CHECK_REFUSED(at_three("1 + 1e999"), "column 5, '1e999' is not a finite number");
  CHECK_REFUSED(at_three("1.2.3"), "'1.2.3' is not a finite number");
  CHECK_REFUSED(at_three("t : 1"), "column 3, ':' has no '?'");
  CHECK_REFUSED(at_three("--t"), "column 2, a second sign");
  CHECK_REFUSED(at_three("2 \xc3\x97 t"), "column 3, it has a quotation mark or a character");
}

TEST_CASE("the deepest formula within the limit is read") {
  CHECK(at_three(std::string(1999, '(') + "t" + std::string(1999, ')')) == 3);
  CHECK_REFUSED(at_three(std::string(4000, '(')), "the formula ends");
  CHECK_REFUSED(at_three(std::string(4001, '1')), "characters");
}

#include "crosspath/validators/process/functions.hpp"

#include <cmath>
#include <numbers>
#include <string>

namespace crosspath::process {
namespace {

using Form = Expression::Form;

struct NamedMeaning {
  std::string_view name;
  Form form;
  double (*function)(double, double);
};

double one_if(bool holds) {
  return holds ? 1 : 0;
}

constexpr auto meanings = std::to_array<NamedMeaning>({
    {"+", Form::sum, [](double x, double y) { return x + y; }},
    {"-", Form::difference, [](double x, double y) { return x - y; }},
    {"*", Form::product, [](double x, double y) { return x * y; }},
    {"/", Form::quotient, [](double x, double y) { return x / y; }},
    {"negative", Form::negation, [](double x, double) { return -x; }},
    {"min", Form::extremum, [](double x, double y) { return y < x ? y : x; }},
    {"max", Form::extremum, [](double x, double y) { return y > x ? y : x; }},
    {"abs", Form::magnitude, [](double x, double) { return std::fabs(x); }},
    {"<", Form::comparison, [](double x, double y) { return one_if(x < y); }},
    {"<=", Form::comparison, [](double x, double y) { return one_if(x <= y); }},
    {">", Form::comparison, [](double x, double y) { return one_if(x > y); }},
    {">=", Form::comparison, [](double x, double y) { return one_if(x >= y); }},
    {"==", Form::comparison, [](double x, double y) { return one_if(x == y); }},
    {"!=", Form::comparison, [](double x, double y) { return one_if(x != y); }},
    {"&&", Form::logic, [](double x, double y) { return one_if(x != 0 && y != 0); }},
    {"||", Form::logic, [](double x, double y) { return one_if(x != 0 || y != 0); }},
    {"sign", Form::sign, [](double x, double) { return x > 0 ? 1 : -one_if(x < 0); }},
    {"floor", Form::staircase, [](double x, double) { return std::floor(x); }},
    {"ceil", Form::staircase, [](double x, double) { return std::ceil(x); }},
    {"round", Form::staircase, [](double x, double) { return std::round(x); }},
    {"mod", Form::sawtooth, [](double x, double y) { return x - std::floor(x / y) * y; }},
    {"pow", Form::smooth, [](double x, double y) { return std::pow(x, y); }},
    {"sqrt", Form::smooth, [](double x, double) { return std::sqrt(x); }},
    {"exp", Form::smooth, [](double x, double) { return std::exp(x); }},
    {"log", Form::smooth, [](double x, double) { return std::log(x); }},
    {"log2", Form::smooth, [](double x, double) { return std::log2(x); }},
    {"log10", Form::smooth, [](double x, double) { return std::log10(x); }},
    {"sin", Form::smooth, [](double x, double) { return std::sin(x); }},
    {"cos", Form::smooth, [](double x, double) { return std::cos(x); }},
    {"tan", Form::smooth, [](double x, double) { return std::tan(x); }},
    {"asin", Form::smooth, [](double x, double) { return std::asin(x); }},
    {"acos", Form::smooth, [](double x, double) { return std::acos(x); }},
    {"atan", Form::smooth, [](double x, double) { return std::atan(x); }},
    {"sinh", Form::smooth, [](double x, double) { return std::sinh(x); }},
    {"cosh", Form::smooth, [](double x, double) { return std::cosh(x); }},
    {"tanh", Form::smooth, [](double x, double) { return std::tanh(x); }},
    {"erf", Form::smooth, [](double x, double) { return std::erf(x); }},
    {"erfc", Form::smooth, [](double x, double) { return std::erfc(x); }},
    {"pnorm", Form::smooth, [](double x, double) { return std::erfc(-x / std::numbers::sqrt2) / 2; }},
    {"gamma", Form::smooth, [](double x, double) { return std::tgamma(x); }},
    {"factorial", Form::smooth, [](double x, double) { return std::tgamma(1 + x); }},
    {"lgamma", Form::smooth, [](double x, double) { return x > 0 ? log_gamma(x) : std::nan(""); }},
});

}  // namespace

Meaning meaning_of(std::string_view name) {
  name = name == "^" ? "pow" : name == "%" ? "mod" : name == "ln" ? "log" : name;
  for (const NamedMeaning& entry : meanings) {
    if (entry.name == name) return {entry.form, entry.function};
  }
  throw std::logic_error("the solver has no version of " + std::string(name));
}

}  // namespace crosspath::process

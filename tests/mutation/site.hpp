#pragma once

// Included before every instrumented source. One build holds all mutants, and the environment picks one: this
// is the mutant schema of Untch, Offutt and Harrold (1993).

#include <array>
#include <cstdio>
#include <cstdlib>
#include <type_traits>
#include <utility>

namespace mutation {

inline constexpr int max_sites = 1 << 15;

/// The site that CROSSPATH_MUTANT names, or none.
inline const int active_site = [] {
  const char* text = std::getenv("CROSSPATH_MUTANT");
  return text == nullptr ? 0 : static_cast<int>(std::strtol(text, nullptr, 10));
}();

/// At exit, lists in the file CROSSPATH_REACHED the sites at which real numbers were computed.
struct Coverage {
  std::array<bool, max_sites> reached{};

  ~Coverage() {
    const char* path = std::getenv("CROSSPATH_REACHED");
    std::FILE* file = path == nullptr ? nullptr : std::fopen(path, "w");
    if (file == nullptr) return;
    for (int site = 0; site < max_sites; ++site) {
      if (reached[site]) std::fprintf(file, "%d\n", site);
    }
    std::fclose(file);
  }
};
inline Coverage coverage;

/// Stands in a product with an operand. If it is the active site, it multiplies the operand by `factor`.
struct Site {
  int number;
  double factor;

  [[gnu::always_inline]] [[nodiscard]] bool is_active() const {
    coverage.reached[number] = true;
    return number == active_site;
  }
};

template <class Value>
concept VectorOfReals =
    requires(Value vector) { requires std::is_same_v<std::remove_cvref_t<decltype(vector.raw[0])>, double>; };

/// Indices, pointers and matrices pass through unchanged.
template <class Operand>
[[gnu::always_inline]] constexpr decltype(auto) operator*(Site site, Operand&& operand) {
  using Value = std::remove_cvref_t<Operand>;
  if constexpr (std::is_same_v<Value, double>) {
    return !std::is_constant_evaluated() && site.is_active() ? site.factor * operand : double{operand};
  } else if constexpr (VectorOfReals<Value>) {
    Value vector = operand;
    if (site.is_active()) {
      for (unsigned lane = 0; lane < sizeof(vector.raw) / sizeof(double); ++lane)
        vector.raw[lane] *= site.factor;
    }
    return vector;
  } else {
    return std::forward<Operand>(operand);
  }
}

template <class Operand>
[[gnu::always_inline]] constexpr decltype(auto) operator*(Operand&& operand, Site site) {
  return site * std::forward<Operand>(operand);
}

}  // namespace mutation

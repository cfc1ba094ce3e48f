#pragma once

// What the readers note as they read a scenario. A `key` is a path as messages spell it, such as
// "scenarios[2].default_rate".

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath {

/// How far a model follows a rate.
struct Horizon {
  double time = 0;
  /// Whether the value at that very time is read, as against the integral up to it.
  bool included = false;

  /// The latest of `times`.
  static Horizon of(std::span<const double> times, bool included = false);
};

struct NamedDistribution {
  std::string key;
  Distribution distribution;
  /// In a sweep, the values of those swept keys that belong to this distribution.
  std::vector<Coordinate> point = {};
};

struct NamedRate {
  std::string key;
  Rate rate;
  /// Its time is minus infinity if the model gave none, and may be infinite.
  Horizon horizon;
  /// In a sweep, the values of those swept keys that belong to this rate.
  std::vector<Coordinate> point = {};
};

/// What a data file gave when it was read.
struct FileDigest {
  std::string path;
  std::uint64_t checksum = 0;
  /// False for a pipe, which gives its bytes only once.
  bool ordinary_file = true;
};

struct FileContent {
  std::string bytes;
  FileDigest digest;
};

}  // namespace crosspath

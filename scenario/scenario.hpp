#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "crosspath/scenario/models.hpp"
#include "crosspath/validators/hypothesis.hpp"

namespace crosspath {

/// The version of the scenario format, which a file may state as `format`.
inline constexpr std::uint64_t scenario_format = 1;

/// A scenario that has been read and checked.
struct Scenario {
  std::shared_ptr<Document> document;
  std::string model;
  /// From [simulation], or the defaults.
  std::uint64_t paths = 0;
  std::uint64_t seed = 0;
  Study study;
  std::vector<Hypothesis> hypotheses = {};
  /// The data files that the model reads, as against those of the hypotheses.
  std::vector<std::string> model_files = {};

  [[nodiscard]] Node root() const { return Node(document); }
  /// Its own name and its data files, none of which an output may replace.
  [[nodiscard]] std::vector<std::string> files() const;
};

/// Each of `settings` is "key.path=value", as for --set. All three throw InputError.
Scenario load_scenario(const std::string& path, const std::vector<std::string>& settings = {});
Scenario parse_scenario(std::string_view text, const std::vector<std::string>& settings = {});
Scenario read_scenario(Document document, const std::vector<std::string>& settings = {});

/// Puts `value` at a path such as "claim_size.mean" or "periods[0].unit_cost", adding tables on the way.
void assign(Value& root, std::string_view key_path, Value value);

}  // namespace crosspath

#pragma once

// What a kind of fit is given. Each kind is one folder here, and one line in service/fit.cpp.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "crosspath/engine/errors.hpp"
#include "crosspath/fitting/fit_report.hpp"

namespace crosspath {

/// The data and the options of one fit. Every failure is an InputError that names the option. A
/// ParameterError that leaves a kind is reported as the option of that name, or else as the data's fault.
class FitInput {
 public:
  FitInput(const FitData& data, FitOptions options);
  FitInput(const FitInput&) = delete;
  FitInput& operator=(const FitInput&) = delete;

  Table& table() { return *table_; }
  /// A further file, read with the same options.
  Table load(const std::string& path);

  [[nodiscard]] bool has(std::string_view option) const { return options_.contains(std::string(option)); }
  /// The last value given.
  [[nodiscard]] std::optional<std::string> text(std::string_view option) const;
  [[nodiscard]] std::vector<std::string> texts(std::string_view option) const;
  [[nodiscard]] bool flag(std::string_view option) const;
  [[nodiscard]] std::optional<double> number(std::string_view option) const;
  [[nodiscard]] std::optional<std::size_t> whole(std::string_view option, std::size_t low,
                                                 std::size_t high) const;
  /// Separated by commas; empty if the option is not given.
  [[nodiscard]] std::vector<double> numbers(std::string_view option) const;
  /// The position of its value among `words`.
  [[nodiscard]] std::optional<std::size_t> choice(std::string_view option,
                                                  const std::vector<std::string_view>& words) const;
  /// An instant, written like `times`.
  [[nodiscard]] std::optional<double> instant(std::string_view option, const Times& times) const;

  /// The column that --time names, or else the one that holds times; none for `--time none`.
  [[nodiscard]] std::optional<std::size_t> time_column() const;
  /// The column that --column names, or else the only other column of numbers.
  [[nodiscard]] std::size_t value_column(std::optional<std::size_t> time) const;

  [[noreturn]] static void fail(std::string_view option, std::string_view problem);
  void warn(std::string warning) { warnings_.push_back(std::move(warning)); }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] const std::vector<std::string>& files() const { return files_; }

 private:
  FitOptions options_;
  TableOptions table_options_;
  std::vector<std::string> warnings_;
  std::vector<std::string> files_;
  std::optional<Table> table_;
};

FitKind claims_fit();
FitKind arrivals_fit();
FitKind inflow_fit();
FitKind transitions_fit();
FitKind hazard_fit();

}  // namespace crosspath

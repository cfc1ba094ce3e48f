// Any bytes must give either a table of finite values or an InputError.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "crosspath/data/table/intervals.hpp"
#include "crosspath/data/table/table.hpp"
#include "crosspath/engine/errors.hpp"

namespace {

using namespace crosspath;

template <class Action>
void may_refuse(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    if (!std::string_view(error.what()).starts_with("input")) std::abort();  // It must name the file.
  }
}

void require_finite_values(const std::vector<double>& values, std::size_t size) {
  if (values.size() != size || !std::ranges::all_of(values, [](double x) { return std::isfinite(x); }))
    std::abort();
}

void read_as_series(const Table& table, std::size_t column) {
  const Series series = table.series(column);
  const Times& times = series.times;
  require_finite_values(times.instants, table.rows());
  if (times.text(times.origin()).empty() || series.step(times.natural_unit()) < 0) std::abort();
  if (!times.lengths.empty()) fill_day(table, series, column, times.lengths);
}

void read_everything(Table table) {
  for (std::size_t column = 0; column < std::min<std::size_t>(table.columns(), 4); ++column) {
    may_refuse([&] { require_finite_values(table.numbers(column), table.rows()); });
    may_refuse([&] { read_as_series(table, column); });
  }
  may_refuse([&] {
    const LabelledMatrix matrix = table.matrix();
    for (const auto& row : matrix.rows) require_finite_values(row, matrix.rows.size());
  });
  may_refuse([&] { static_cast<void>(table.time_column()); });
  table.require_complete({table.value_column()});
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  // The length picks the options, so that an ordinary CSV file is a valid seed.
  TableOptions options{.skip_missing = size % 2 == 1};
  if (size % 7 == 3) options.header = size % 4 < 2;
  if (size % 11 == 5) options.decimal = DecimalMark::comma;
  if (size % 13 == 6) options.date_order = DateOrder::month_first;
  may_refuse([&] { read_everything(Table::parse(std::string(data, data + size), "input", options)); });
  return 0;
}

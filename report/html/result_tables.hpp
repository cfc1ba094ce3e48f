#pragma once

#include <cstddef>
#include <string>

#include "crosspath/service/service.hpp"

namespace crosspath::report {

/// A table for each result and hypothesis. One of more than `most_rows` is thinned, says so, and keeps its
/// failures.
std::string result_tables(const Report& report, std::size_t most_rows);

}  // namespace crosspath::report

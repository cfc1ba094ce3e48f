#pragma once

#include <span>
#include <string>
#include <string_view>

#include "crosspath/service/throughput.hpp"

namespace crosspath {

/// `format` is "table", "json" or "csv".
std::string format_throughput(std::span<const Throughput> measurements, std::string_view format);

}  // namespace crosspath

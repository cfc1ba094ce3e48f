#pragma once

#include <cstdint>
#include <string_view>

namespace crosspath {

/// CRC-64/XZ. It detects damage and mistakes, not forgery.
std::uint64_t crc64(std::string_view bytes);

}  // namespace crosspath

#pragma once

#include <string>
#include <string_view>

#include "crosspath/data/strings.hpp"

namespace crosspath {

struct DecodedText {
  /// Valid UTF-8 with no byte-order mark, in which every line ends in '\n' alone.
  std::string text;
  /// Whether bytes that were not UTF-8 were taken for Windows-1252, which no file can confirm.
  bool assumed_code_page = false;
};

/// Reads UTF-8, UTF-16, UTF-32 and Windows-1252, or any `encoding` that iconv knows. Throws InputError, which
/// names `file`, for a workbook or another binary file.
DecodedText decode_text(std::string bytes, const std::string& file, const std::string& encoding = {});

}  // namespace crosspath

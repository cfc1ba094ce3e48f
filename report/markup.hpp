#pragma once

// Pieces of HTML. An argument called `html` is markup; every other is text, and is escaped.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace crosspath::report {

std::string escaped(std::string_view text);
std::string element(std::string_view tag, std::string_view text);
std::string bullet_list(const std::vector<std::string>& items);
/// Text as it stands, cut short with a remark if it is very long.
std::string listing(std::string_view text);

struct Row {
  std::vector<std::string> cells;
  bool failed = false;
};

/// Numbers align right, and a column that is empty below its header is left out.
std::string table(std::string_view caption, const std::vector<std::string>& header,
                  const std::vector<Row>& rows);

struct Fact {
  std::string name;
  std::string value;
};

/// Facts with no value are left out.
std::string fact_list(const std::vector<Fact>& facts);
/// The box at the head of a page. `kind` is a verdict's name, or "plain".
std::string banner(std::string_view kind, std::string_view headline, std::string_view html);
/// Nothing if `html` is empty.
std::string section(std::string_view heading, std::string_view html);
std::string page(std::string_view title, std::string_view html);

}  // namespace crosspath::report

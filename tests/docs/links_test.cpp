// The manual's links, and the paths that it names, lead somewhere.

#include <cctype>

#include "docs/manual.hpp"
#include "support/catch.hpp"

namespace crosspath::testing {
namespace {

namespace fs = std::filesystem;

/// Each heading as GitHub spells it in a link.
std::set<std::string> anchors(const Page& page) {
  std::set<std::string> found;
  for (const std::string& line : page.prose) {
    if (!line.starts_with('#')) continue;
    std::string anchor;
    for (const unsigned char letter : line.substr(line.find(' ') + 1)) {
      if (letter == ' ' || letter == '-') anchor += '-';
      if (std::isalnum(letter) != 0 || letter == '_') anchor += static_cast<char>(std::tolower(letter));
    }
    found.insert(anchor);
  }
  return found;
}

std::vector<std::string> relative_links(const Page& page) {
  std::vector<std::string> links;
  for (const std::string& line : page.prose) {
    for (std::size_t at = line.find("]("); at != std::string::npos; at = line.find("](", at + 2)) {
      const std::string link = line.substr(at + 2, line.find(')', at) - at - 2);
      if (link.find("://") == std::string::npos) links.push_back(link);
    }
  }
  return links;
}

TEST_CASE("each link leads to a file and a heading, and each page has a link to it") {
  std::set<std::string> linked;
  for (const Page& page : manual()) {
    for (const std::string& link : relative_links(page)) {
      INFO(page.path << " links to " << link);
      const std::vector<std::string> parts = split(link, '#');
      const std::string file =
          parts.at(0).empty() ? page.path
                              : (fs::path(page.path).parent_path() / parts[0]).lexically_normal().string();
      const bool exists = fs::exists(source_path(file));
      CHECK(exists);
      if (exists && parts.size() > 1) CHECK(anchors(Page(file)).contains(parts[1]));
      if (file != page.path) linked.insert(file);
    }
  }
  for (const std::string& path : project_files("docs", ".md")) {
    INFO(path);
    CHECK(linked.contains(path));
  }
}

TEST_CASE("each path in the project that the manual names exists") {
  int checked = 0;
  for (const Page& page : manual()) {
    for (const std::string& line : page.prose) {
      for (const std::string& span : code_spans(line)) {
        for (std::string path : split(span, ' ')) {
          if (path.starts_with("crosspath/")) path.erase(0, path.find('/') + 1);
          // What the build makes need not be there, and NAME and * stand for many.
          const std::string folder = path.substr(0, path.find('/'));
          if (folder.empty() || folder == path || folder.starts_with("build") ||
              !fs::is_directory(source_path(folder)) || path.find("NAME") != std::string::npos ||
              path.find('*') != std::string::npos) {
            continue;
          }
          INFO(page.path << " names " << path);
          CHECK(fs::exists(source_path(path)));
          ++checked;
        }
      }
    }
  }
  CHECK(checked > 30);
}

}  // namespace
}  // namespace crosspath::testing

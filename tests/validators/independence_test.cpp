// A solver and its simulator may share the user's inputs and the decision rule, and nothing else.

#include <filesystem>
#include <fstream>
#include <set>
#include <string>

#include "support/catch.hpp"
#include "support/paths.hpp"
#include "support/program.hpp"

namespace {

namespace fs = std::filesystem;

/// Adds every project header that `file` includes, directly or through others.
void add_includes(const fs::path& root, const fs::path& file, std::set<fs::path>& found) {
  std::ifstream text(root / file);
  for (std::string line; std::getline(text, line);) {
    const std::size_t open = line.find_first_of("\"<");
    if (!line.starts_with("#include") || open == std::string::npos) continue;
    const std::string name = line.substr(open + 1, line.find_first_of("\">", open + 1) - open - 1);
    constexpr std::string_view prefix = "crosspath/";
    const fs::path header = name.starts_with(prefix) ? fs::path(name.substr(prefix.size()))
                                                     : (file.parent_path() / name).lexically_normal();
    if (fs::exists(root / header) && found.insert(header).second) add_includes(root, header, found);
  }
}

/// A line for each header of a simulator that a solver reaches.
std::string shared_simulator_code(const fs::path& root) {
  std::string lines;
  for (const auto& entry : fs::recursive_directory_iterator(root / "validators")) {
    if (!entry.is_regular_file()) continue;
    const fs::path file = entry.path().lexically_relative(root);
    std::set<fs::path> headers;
    add_includes(root, file, headers);
    for (const fs::path& header : headers) {
      if (*header.begin() == "models" && header.filename() != "parameters.hpp" &&
          header.filename() != "decision.hpp")
        lines += file.string() + " reaches " + header.string() + "\n";
    }
  }
  return lines;
}

}  // namespace

TEST_CASE("no solver includes simulator code") {
  CHECK(shared_simulator_code(crosspath::testing::source_path("")) == "");
}

TEST_CASE("simulator code is found even behind a header that a solver may include") {
  const crosspath::testing::Scratch project;
  fs::create_directories(project.path("validators/toy"));
  fs::create_directories(project.path("models/toy"));
  project.write("validators/toy/solver.cpp", "#include \"crosspath/models/toy/parameters.hpp\"\n");
  project.write("models/toy/parameters.hpp", "#include \"dynamics.hpp\"\n");
  project.write("models/toy/dynamics.hpp", "");
  CHECK(shared_simulator_code(project.folder()) ==
        "validators/toy/solver.cpp reaches models/toy/dynamics.hpp\n");
}

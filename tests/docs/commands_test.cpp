// The manual's commands and scenarios run as written.

#include "crosspath/service/service.hpp"
#include "docs/manual.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

namespace crosspath::testing {
namespace {

/// These build, install or need a cluster. A block that starts with anything else is run.
bool is_left_out(const std::string& script) {
  return std::ranges::any_of(std::vector<std::string>{"make ", "cmake ", "scripts/", "#!/bin/bash\n#SBATCH"},
                             [&](const std::string& start) { return script.starts_with(start); });
}

/// Runs the script in a folder that looks like the project's root after `make`. Returns what it printed.
std::string output_of(const std::string& script) {
  const Scratch folder;
  std::filesystem::copy(source_path("examples"), folder.path("examples"),
                        std::filesystem::copy_options::recursive);
  std::filesystem::create_directory_symlink(std::filesystem::path(program_path()).parent_path(),
                                            folder.path("build"));
  // The limit on CPU time turns a command that never ends into a failure.
  const auto outcome = folder.shell("set -euxo pipefail\nulimit -t 120\n" + script);
  INFO(outcome.err);
  CHECK(outcome.status == 0);
  return outcome.out;
}

TEST_CASE("each page's commands run, and print what it shows", "[slow]") {
  int pages_run = 0;
  for (const Page& page : manual()) {
    // Its commands are measurements, which are long on purpose.
    if (page.path == "docs/performance.md") continue;
    INFO(page.path);
    std::string script;
    std::string shown;
    for (const auto& [language, text] : page.blocks) {
      INFO(text);
      if (language == "sh" && !is_left_out(text)) {
        script += text;
        continue;
      }
      if (language == "text") shown += text;
      for (const std::string& line : split(text, '\n')) {
        if (line.starts_with("crosspath ") || line.starts_with("build/crosspath "))
          FAIL_CHECK("this is not run; give it an sh block of its own: " << line);
      }
    }
    pages_run += script.empty() ? 0 : 1;
    const std::string printed = script.empty() ? "" : output_of(script);
    for (const std::string& line : split(shown, '\n')) CHECK_THAT(printed, has_text(line + "\n"));
  }
  CHECK(pages_run >= 10);
}

TEST_CASE("the man page's examples run", "[slow]") {
  const std::string page = read_project_file("packaging/crosspath.1.in");
  const std::size_t start = page.find("crosspath ", page.find(".SH EXAMPLES"));
  std::string script = page.substr(start, page.find(".fi", start) - start);
  std::erase(script, '\\');
  CHECK_THAT(output_of(script), has_text("Verdict: pass"));
}

TEST_CASE("each scenario in the manual passes validation", "[slow]") {
  std::set<std::string> shown;
  for (const Page& page : manual()) {
    for (const Document& document : page.scenarios()) {
      INFO(page.path << "\n" << to_toml(document.root));
      const Report report = validate(read_scenario(document));
      CHECK(report.verdict == Verdict::pass);
      if (page.path == "docs/models/" + report.model + ".md") shown.insert(report.model);
    }
  }
  CHECK(shown.size() == models().size());
}

}  // namespace
}  // namespace crosspath::testing

// The manual lists each key, value, result and option that the program has, and no others.

#include <cctype>
#include <map>
#include <utility>

#include "crosspath/engine/math/formula_operations.hpp"
#include "crosspath/report/fit_output.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/service/fit.hpp"
#include "crosspath/service/service.hpp"
#include "docs/manual.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

namespace crosspath::testing {
namespace {

using Words = std::set<std::string>;
using WordsByPage = std::map<std::string, Words>;

const std::string scenarios_page = "docs/scenarios.md";
const std::string data_page = "docs/data.md";

std::string model_page(std::string_view model) {
  return "docs/models/" + std::string(model) + ".md";
}

/// Names such as claim_size, day-first and --paths.
Words words_in(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return std::isalnum(c) == 0 && c != '_' && c != '-'; }, ' ');
  const std::vector<std::string> parts = split(text, ' ');
  Words words(parts.begin(), parts.end());
  words.erase("");
  return words;
}

Words code_words(const std::vector<std::string>& lines) {
  Words words;
  for (const std::string& line : lines) {
    for (const std::string& span : code_spans(line)) words.merge(words_in(span));
  }
  return words;
}

/// The rows of the page's tables whose first heading starts with `heading`.
std::vector<std::string> rows_under(const std::string& page, const std::string& heading) {
  std::vector<std::string> rows;
  bool inside = false;
  for (const std::string& line : Page(page).prose) {
    if (inside && line.starts_with('|')) {
      rows.push_back(line);
    } else {
      inside = line.starts_with("| " + heading);
    }
  }
  return rows;
}

Words first_column(const std::string& page, const std::string& heading) {
  std::vector<std::string> cells = rows_under(page, heading);
  for (std::string& cell : cells) cell = cell.substr(0, cell.find(" |"));
  return code_words(cells);
}

Words operator+(Words first, Words second) {
  first.merge(second);
  return first;
}

Words operator-(Words first, const Words& second) {
  std::erase_if(first, [&](const std::string& word) { return second.contains(word); });
  return first;
}

/// The starters, the examples that are meant to pass, and the manual's own.
std::vector<Document> known_scenarios() {
  std::vector<Document> documents;
  for (const ModelEntry& model : models())
    documents.push_back({.root = parse_toml(model.starter, "starter"), .name = std::string(model.name)});
  for (const std::string& path : project_files("examples", ".toml")) {
    if (!path.starts_with("examples/misprints/"))
      documents.push_back(*load_scenario(source_path(path)).document);
  }
  for (const Page& page : manual()) std::ranges::copy(page.scenarios(), std::back_inserter(documents));
  return documents;
}

/// Asks the readers what they accept. It puts nonsense at each place in a scenario, and the error lists the
/// keys or values that belong there.
class Survey {
 public:
  /// By the page that should list them.
  WordsByPage keys, values;
  /// The keys and values of tables that take a `file`. The page on data files may list these.
  Words beside_file;

  void explore(Document document) {
    document_ = std::move(document);
    visit(document_.root, "", model_page(*document_.root["model"].as<std::string>()), true);
  }

 private:
  static inline const std::string nonsense = "qqqqqqqqqqqqqqqqqqqq";

  /// What the error lists with nonsense at `key`, if it is an error at that place and has this `problem`.
  Words offered(Value& table, const std::string& path, const std::string& key, const std::string& problem) {
    const Value saved = table;
    table[key] = nonsense;
    const std::string error = message_of([&] { read_scenario(document_); });
    table = saved;
    const std::string lead = "use one of";
    const std::size_t list = error.find(lead, error.find(problem, error.find(": " + path + key + ": ")));
    return list == std::string::npos ? Words() : words_in(error.substr(list + lead.size()));
  }

  static std::string page_of(const std::string& path, const std::string& key, const std::string& page) {
    return path.empty() && Words{"format", "model", "simulation", "sweep", "hypothesis"}.contains(key)
               ? scenarios_page
               : page;
  }

  /// `path` is empty or ends in a dot. A `real` table is part of the scenario, as against one that is tried.
  void visit(Value& table, const std::string& path, std::string page, bool real) {
    const Words types = offered(table, path, "type", "is unknown");
    if (types.contains("lognormal") || types.contains("sinusoid")) page = scenarios_page;
    if (path.starts_with("hypothesis")) page = "docs/hypotheses.md";
    if (!types.empty() && table.find("type") == nullptr) {
      for (const std::string& type : types) {
        table = Value::Table{{"type", type}};
        visit(table, path, page, false);
      }
      return;
    }
    // A stress scenario's `segments` has the user's own names for keys.
    const Words accepted =
        path.ends_with("].segments.") ? Words() : offered(table, path, nonsense, "unknown key");
    for (const std::string& key : accepted) {
      const std::string own_page = page_of(path, key, page);
      const Words choices = offered(table, path, key, "is unknown");
      keys[own_page].insert(key);
      values[own_page].insert(choices.begin(), choices.end());
      if (accepted.contains("file")) beside_file.merge(choices + Words{key});
      if (!real) continue;
      const Value saved = table;
      visit(table[key] = Value(), path + key + ".", own_page, false);
      table = saved;
    }
    if (!real) return;
    for (auto& [key, child] : std::get<Value::Table>(table.data)) {
      const std::string own_page = page_of(path, key, page);
      if (child.as<Value::Table>() != nullptr) visit(child, path + key + ".", own_page, true);
      auto* list = std::get_if<Value::List>(&child.data);
      for (std::size_t i = 0; list != nullptr && i < list->size(); ++i) {
        if ((*list)[i].as<Value::Table>() != nullptr)
          visit((*list)[i], path + key + "[" + std::to_string(i) + "].", own_page, true);
      }
    }
  }

  Document document_;
};

TEST_CASE("the manual lists each scenario key and each of its values", "[slow]") {
  Survey survey;
  for (const Document& document : known_scenarios()) survey.explore(document);
  REQUIRE(survey.keys.size() == models().size() + 2);
  const Words on_data_page = code_words(rows_under(data_page, "Key"));
  CHECK(first_column(data_page, "Key") - survey.beside_file == Words());
  const Words left_to_data_page = on_data_page - (on_data_page - survey.beside_file);
  for (const auto& [page, keys] : survey.keys) {
    INFO(page);
    const Words& values = survey.values[page];
    Words listed = code_words(rows_under(page, "Key"));
    if (const auto types = rows_under(page, "Type"); !types.empty())
      listed.merge(code_words(types) + Words{"type"});
    CHECK(keys - listed - left_to_data_page == Words());
    CHECK(values - code_words(Page(page).prose) - left_to_data_page == Words());
    CHECK(first_column(page, "Key") - keys == Words());
    CHECK(first_column(page, "Type") - values == Words());
  }
}

/// A process's results start with the user's own names, for which its page writes X.
std::string listed_name(const std::string& model, const std::string& name) {
  if (model != "process") return name;
  for (const std::string ending : {"_tail_mean", "_mean", "_variance", "_probability", "_quantile"}) {
    if (name.ends_with(ending)) return "X" + ending;
  }
  return name;
}

TEST_CASE("the manual lists each result and each field, and no example fails", "[slow]") {
  WordsByPage results;
  Words fields;
  const auto add_fields = [&](const Value& table) {
    for (const auto& entry : *table.as<Value::Table>()) fields.insert(entry.key);
  };
  for (const Document& document : known_scenarios()) {
    INFO(document.name);
    const Report report = validate(read_scenario(document), {.paths = 2000});
    CHECK(report.verdict != Verdict::fail);
    Value tree = to_value(report);
    add_fields(tree);
    add_fields(tree["run"]);
    for (const Result& row : report.results) {
      add_fields(to_value(row));
      if (!row.key.name.ends_with("_fit"))
        results[model_page(report.model)].insert(listed_name(report.model, row.key.name));
    }
  }
  REQUIRE(results.size() == models().size());
  for (const auto& [page, names] : results) {
    INFO(page);
    CHECK(names - first_column(page, "Result") == Words());
    CHECK(first_column(page, "Result") - names == Words());
  }
  CHECK(fields - code_words(rows_under("docs/results.md", "Field")) == Words());
}

Words long_options(Words words) {
  std::erase_if(words, [](const std::string& word) { return !word.starts_with("--"); });
  return words;
}

TEST_CASE("the manual lists each option") {
  const Scratch folder;
  const auto options_of = [&](const std::string& command) {
    return long_options(words_in(folder.shell("crosspath " + command + " --help").out));
  };
  Words general;
  for (const std::string command : {"", "run", "solve", "validate", "paths", "bench", "init"})
    general.merge(options_of(command));
  const Words listed = long_options(first_column("docs/command-line.md", "Option"));
  CHECK(general - listed == Words());
  CHECK(listed - general == Words());

  Words fitting;
  for (const FitKind& kind : fit_kinds()) fitting.merge(options_of("fit " + std::string(kind.name)));
  Words elsewhere = listed;
  for (std::string key : first_column(data_page, "Key")) {
    std::ranges::replace(key, '_', '-');
    elsewhere.insert("--" + key);
  }
  const Words listed_for_fit = long_options(first_column("docs/fitting.md", "Option"));
  CHECK(fitting - listed_for_fit - elsewhere == Words());
  CHECK(listed_for_fit - fitting == Words());
}

TEST_CASE("the manual lists each function of a formula") {
  Words functions;
  for (const Operation& operation : formula_operations()) {
    if (operation.precedence == 0) functions.insert(operation.name);
  }
  // That is the unary minus.
  functions.erase("negative");
  std::vector<std::string> rows = Page(scenarios_page).prose;
  std::erase_if(rows, [](const std::string& row) { return !row.starts_with("| Functions"); });
  CHECK(code_words(rows) == functions);
}

}  // namespace
}  // namespace crosspath::testing

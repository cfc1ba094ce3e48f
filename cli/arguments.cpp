#include "arguments.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cmath>
#include <limits>

#include "crosspath/data/strings.hpp"
#include "crosspath/scenario/sweep.hpp"
#include "crosspath/service/fit.hpp"

namespace crosspath::cli {
namespace {

/// Reads 1000000, 1_000_000 and 1e6.
std::uint64_t parse_count(const std::string& option, const std::string& given, std::uint64_t low,
                          std::uint64_t high) {
  std::string text = given;
  std::erase(text, '_');
  auto count = parse_exactly<std::uint64_t>(text);
  const double real = parse_exactly<double>(text).value_or(-1);
  if (!count && real >= 0 && real <= 0x1p53 && real == std::floor(real))
    count = static_cast<std::uint64_t>(real);
  if (count && *count >= low && *count <= high) return *count;
  throw InputError(
      fmt::format("{}: '{}' is not allowed; give a whole number from {} to {}", option, given, low, high));
}

template <class Count>
CLI::Option* add_count(CLI::App& command, const std::string& option, Count& place, std::uint64_t low,
                       std::uint64_t high, const std::string& help) {
  const auto store = [=, &place](const std::string& text) {
    place = static_cast<Count>(parse_count(option, text, low, high));
  };
  return command.add_option_function<std::string>(option, store, help)->type_name("N");
}

template <class Number>
CLI::Option* add_number(CLI::App& command, const std::string& option, Number& place, double low, double high,
                        const std::string& help) {
  const auto store = [=, &place](double value) { place = require_between(option, value, low, high); };
  return command.add_option_function<double>(option, store, help)->type_name("X");
}

CLI::Option* add_path(CLI::App& command, const std::string& option, std::optional<std::string>& place,
                      const std::string& help) {
  return command
      .add_option_function<std::string>(
          option, [&place](const std::string& path) { place = path; }, help)
      ->type_name("FILE");
}

void add_output_options(CLI::App& command, Arguments& arguments) {
  add_path(command, "-o,--output", arguments.output, "Write to a file, in place of standard output");
  command.add_flag("-q,--quiet", arguments.quiet, "No progress bar and no warnings");
}

CLI::Option* add_repeatable(CLI::App& command, const std::string& option, const std::string& help,
                            const std::function<void(std::string)>& store) {
  return command.add_option(option)
      ->description(help)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
      ->each(store);
}

CLI::App& add_scenario_command(CLI::App& app, const std::string& name, const std::string& help, int most,
                               Arguments& arguments) {
  CLI::App& command = *app.add_subcommand(name, help);
  Request& request = arguments.request;
  command
      .add_option(
          "scenario", arguments.inputs,
          name == "validate" ? "TOML files, or folders of them" : "A TOML file, or - for standard input")
      ->required(name != "bench")
      ->expected(1, most)
      ->multi_option_policy(CLI::MultiOptionPolicy::Throw)
      ->type_name("FILE");
  add_count(command, "--paths", request.paths, 1, max_paths, "Paths to simulate; 1e9 and 1_000_000 work");
  add_count(command, "--seed", request.seed, 0, std::numeric_limits<std::int64_t>::max(), "The random seed");
  add_count(command, "--threads", request.threads, 1, max_threads, "Threads; by default, one for each core");
  const auto choose_simd = [&](const std::string& target) {
    request.simd = parse_target(target);
    arguments.simd_given = true;
  };
  command.add_option_function<std::string>("--simd", choose_simd, "auto, avx512, avx2 or portable")
      ->type_name("TARGET");
  add_repeatable(command, "--set", "Change a key of the scenario; may be repeated",
                 [&](const std::string& setting) { arguments.settings.push_back(setting); })
      ->type_name("KEY=VALUE");
  add_repeatable(command, "--sweep", "Run over values of a key: KEY=1,2,5 or KEY=FROM:TO:STEP",
                 [&](const std::string& sweep) { arguments.settings.push_back(sweep_setting(sweep)); })
      ->type_name("KEY=VALUES");
  command.add_option("--format", arguments.format, "The form of the results")
      ->check(CLI::IsMember({"table", "json", "csv"}));
  add_output_options(command, arguments);
  return command;
}

void add_report_option(CLI::App& command, Arguments& arguments) {
  add_path(command, "--report", arguments.report, "Also write a report with plots, as one HTML file");
}

/// A script may pass the same options to `run`, `solve` and `validate`. So `solve` takes those of a
/// simulation too, but ignores them and leaves them out of its help.
void add_run_options(CLI::App& command, Arguments& arguments) {
  Request& request = arguments.request;
  add_report_option(command, arguments);
  add_number(command, "--max-seconds", request.max_seconds, 1e-6, 1e9,
             "Stop after this long, whether setting up, solving or simulating")
      ->group("Precision and long runs");
  CLI::Option* strict =
      command.add_flag("--strict", request.strict, "Do not pass if any result went unchecked");
  if (command.get_name() != "validate") strict->group("");
  const std::vector options{
      add_number(command, "--alpha", arguments.alpha, 1e-90, 0.5,
                 "The chance that validate fails a correct model (0.001)"),
      add_number(command, "--relative-error", request.relative_error, 1e-9, 1,
                 "Run until the standard error is this share of the estimate"),
      add_number(command, "--resolution", request.resolution, 1e-9, 1,
                 "Validate until a relative bias of this size would be caught"),
      add_repeatable(command, "--on", "A result that those two apply to: NAME or NAME:capital=5,time=20",
                     [&](const std::string& choice) { request.on.push_back(parse_result_choice(choice)); })
          ->type_name("RESULT"),
      add_path(command, "--checkpoint", request.checkpoint,
               "Save the run here, and go on from here if it exists"),
      add_number(command, "--checkpoint-seconds", request.checkpoint_seconds, 0, 1e9,
                 "The time between checkpoints (60)")};
  for (CLI::Option* option : options)
    option->group(command.get_name() == "solve" ? "" : "Precision and long runs");
}

std::string quoted_command(int argc, const char* const* argv) {
  std::string line = "crosspath";
  for (const std::string_view word : std::span(argv, static_cast<std::size_t>(argc)).subspan(1)) {
    const auto plain = [](unsigned char c) {
      return std::isalnum(c) != 0 ||
             std::string_view("-_./=:,+").find(static_cast<char>(c)) != std::string_view::npos;
    };
    std::string quoted;
    for (const char letter : word) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
    line += !word.empty() && std::ranges::all_of(word, plain) ? " " + quoted : " '" + quoted + "'";
  }
  return line;
}

void add_fit_command(CLI::App& app, Arguments& arguments) {
  CLI::App& fit = *app.add_subcommand("fit", "Estimate parameters from data, and print a scenario fragment");
  fit.require_subcommand(1);
  for (const FitKind& kind : fit_kinds()) {
    CLI::App& command = *fit.add_subcommand(std::string(kind.name), std::string(kind.summary));
    command.callback([&] { arguments.fit_kind = kind.name; });
    command.add_option("data", arguments.inputs, "A CSV file, or - for standard input")
        ->required()
        ->type_name("FILE")
        ->multi_option_policy(CLI::MultiOptionPolicy::Throw);
    for (const FitOption& option : kind.options) {
      const std::string name(option.name);
      const auto store = [&arguments, name](const std::string& value) {
        arguments.fit_options.emplace(name, value);
      };
      if (option.value_name.empty()) {
        command.add_flag_callback("--" + name, [store] { store("true"); }, std::string(option.help));
      } else {
        add_repeatable(command, "--" + name, std::string(option.help), store)
            ->type_name(std::string(option.value_name));
      }
    }
    command.add_option("--format", arguments.format, "toml by default")
        ->check(CLI::IsMember({"toml", "table", "json"}));
    add_report_option(command, arguments);
    add_output_options(command, arguments);
  }
}

std::string footer() {
  std::string text = "Models:\n";
  for (const ModelEntry& model : models()) text += fmt::format("  {:<28}{}\n", model.name, model.summary);
  return text +
         "\nTo start: crosspath init surplus > my.toml && crosspath validate my.toml\n"
         "Exit status: 0 done or passed, 1 a check failed, 2 bad input, 3 undecided, 4 other failure";
}

}  // namespace

std::optional<Arguments> parse_arguments(int argc, const char* const* argv) {
  Arguments arguments;
  CLI::App app("Monte Carlo simulation, cross-checked against analytic solutions.", "crosspath");
  app.set_version_flag("--version", fmt::format("crosspath {}", version()));
  app.require_subcommand(0, 1);
  app.option_defaults()->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  add_run_options(add_scenario_command(app, "run", "Simulate a scenario", 1, arguments), arguments);
  add_run_options(add_scenario_command(app, "solve", "Give a scenario's analytic values", 1, arguments),
                  arguments);
  add_run_options(
      add_scenario_command(app, "validate", "Do both, and give a verdict on each result", -1, arguments),
      arguments);
  CLI::App& paths =
      add_scenario_command(app, "paths", "Write event times and sample paths as CSV", 1, arguments);
  paths.get_option("--paths")->description("Paths to write (10)");
  add_count(paths, "--first", arguments.first_path, 0, max_paths,
            "The index of the first path, counted from 0");
  CLI::App& bench = add_scenario_command(app, "bench", "Measure paths and events per second on this machine",
                                         -1, arguments);
  add_number(bench, "--max-seconds", arguments.request.max_seconds, 1e-3, 1e6,
             "The time for each measurement (0.3)");
  add_fit_command(app, arguments);
  CLI::App& init = *app.add_subcommand("init", "Print a commented scenario to start from");
  init.add_option("model", arguments.inputs, "One of the models that --help lists")
      ->required()
      ->expected(1)
      ->multi_option_policy(CLI::MultiOptionPolicy::Throw);
  add_output_options(init, arguments);
  app.footer(footer());
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return {};
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see crosspath --help", error.what()));
  }
  if (app.get_subcommands().empty()) throw InputError("a command is needed; see crosspath --help");
  arguments.command_line = quoted_command(argc, argv);
  arguments.command = app.get_subcommands().front()->get_name();
  return arguments;
}

}  // namespace crosspath::cli

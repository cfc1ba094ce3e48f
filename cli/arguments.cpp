#include "arguments.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>
#include <limits>

#include "crosspath/io/fit/fit.hpp"
#include "crosspath/io/service.hpp"

namespace crosspath::cli {
namespace {

/// Reads 1000000, 1_000_000 and 1e6.
std::uint64_t parse_count(const std::string& option, const std::string& given, std::uint64_t low,
                          std::uint64_t high) {
  std::string text = given;
  std::erase(text, '_');
  const char* end = text.data() + text.size();
  std::uint64_t count = 0;
  const auto [stop, error] = std::from_chars(text.data(), end, count);
  bool whole = stop == end && error == std::errc();
  if (double real = -1; !whole && std::from_chars(text.data(), end, real).ptr == end) {
    whole = real >= 0 && real <= 0x1p53 && real == std::floor(real);
    if (whole) count = static_cast<std::uint64_t>(real);
  }
  if (whole && count >= low && count <= high) return count;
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

CLI::Option* add_number(CLI::App& command, const std::string& option, std::optional<double>& place,
                        double low, double high, const std::string& help) {
  const auto store = [=, &place](double value) { place = require_between(option, value, low, high); };
  return command.add_option_function<double>(option, store, help)->type_name("X");
}

void add_path(CLI::App& command, const std::string& option, std::optional<std::string>& place,
              const std::string& help) {
  command.add_option_function<std::string>(
             option, [&place](const std::string& path) { place = path; }, help)
      ->type_name("FILE");
}

void add_output_options(CLI::App& command, Arguments& arguments) {
  add_path(command, "-o,--output", arguments.output, "Write to a file, in place of standard output");
  command.add_flag("-q,--quiet", arguments.quiet, "No progress bar and no warnings");
}

/// `solve` takes the options of a simulation too, so that a script may pass the same ones to every command.
CLI::App* add_scenario_command(CLI::App& app, const std::string& name, const std::string& help, int most,
                               Arguments& arguments) {
  CLI::App& command = *app.add_subcommand(name, help);
  command.add_option("scenario", arguments.inputs, "A TOML file, or - for standard input")
      ->required()
      ->expected(1, most)
      ->multi_option_policy(CLI::MultiOptionPolicy::Throw)
      ->type_name("FILE");
  add_count(command, "--paths", arguments.paths, 1, max_paths, "Paths to simulate; 1e9 and 1_000_000 work");
  add_count(command, "--seed", arguments.seed, 0, std::numeric_limits<std::int64_t>::max(),
            "The random seed");
  add_count(command, "--threads", arguments.threads, 1, max_threads,
            "Threads; by default, one for each core");
  command.add_option("--simd", arguments.simd, "auto, avx512, avx2 or portable")->type_name("TARGET");
  command.add_option("--set", arguments.settings, "Change a key of the scenario; may be repeated")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  command.add_option("--format", arguments.format, "The form of the results")
      ->check(CLI::IsMember({"table", "json", "csv"}));
  add_number(command, "--alpha", arguments.alpha, 1e-90, 0.5,
             "The chance that validate fails a correct model (0.001)");
  add_output_options(command, arguments);
  return &command;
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
        command.add_option("--" + name)
            ->description(std::string(option.help))
            ->type_name(std::string(option.value_name))
            ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
            ->each(store);
      }
    }
    command.add_option("--format", arguments.format, "toml by default")
        ->check(CLI::IsMember({"toml", "table", "json"}));
    add_count(command, "--threads", arguments.threads, 1, max_threads,
              "Threads; by default, one for each core");
    add_output_options(command, arguments);
  }
}

std::string footer() {
  std::string text = "Models:\n";
  for (const ModelEntry& model : models()) text += fmt::format("  {:<28}{}\n", model.name, model.summary);
  return text +
         "\nTo start: crosspath init surplus > my.toml && crosspath validate my.toml\n"
         "Exit status: 0 done or passed, 1 a check failed, 2 bad input, 3 nothing decided, 4 other failure";
}

}  // namespace

std::optional<Arguments> parse_arguments(int argc, const char* const* argv) {
  Arguments arguments;
  CLI::App app("Monte Carlo simulation, cross-checked against analytic solutions.", "crosspath");
  app.set_version_flag("--version", fmt::format("crosspath {}", version()));
  app.require_subcommand(0, 1);
  app.option_defaults()->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  add_scenario_command(app, "run", "Simulate a scenario", 1, arguments);
  add_scenario_command(app, "solve", "Give a scenario's analytic values", 1, arguments);
  add_scenario_command(app, "validate", "Do both, and give a verdict on each result", -1, arguments);
  CLI::App* paths =
      add_scenario_command(app, "paths", "Write event times and sample paths as CSV", 1, arguments);
  paths->get_option("--paths")->description("Paths to write (10)");
  add_count(*paths, "--first", arguments.first_path, 0, max_paths,
            "The index of the first path, counted from 0");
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
  arguments.command = app.get_subcommands().front()->get_name();
  return arguments;
}

}  // namespace crosspath::cli

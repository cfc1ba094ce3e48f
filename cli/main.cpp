#include <exception>
#include <new>

#include "commands.hpp"
#include "terminal.hpp"

int main(int argc, char** argv) {
  using namespace crosspath::cli;
  try {
    const auto arguments = parse_arguments(argc, argv);
    if (!arguments) return done;
    if (arguments->command == "init") return init_command(*arguments);
    if (arguments->command == "paths") return paths_command(*arguments);
    if (arguments->command == "fit") return fit_command(*arguments);
    return scenario_command(*arguments);
  } catch (const crosspath::InputError& error) {
    complain("error", error.what());
    return bad_input;
  } catch (const std::bad_alloc&) {
    complain("error", "out of memory; ask for fewer results, or use fewer threads");
  } catch (const std::exception& error) {
    complain("error", error.what());
  }
  return other_failure;
}

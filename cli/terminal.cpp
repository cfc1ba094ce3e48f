#include "terminal.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "crosspath/data/files.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath::cli {
namespace {

std::atomic<int> caught_signal = 0;

void note_signal(int signal) {
  caught_signal = signal;
}

void handle_signals(void (*handler)(int)) {
  struct sigaction action{};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

void print_to_stderr(const std::string& text) {
  static_cast<void>(std::fputs(text.c_str(), stderr));
}

}  // namespace

ProgressMonitor::ProgressMonitor(bool quiet) : shows_bar_(!quiet && isatty(STDERR_FILENO) != 0) {}

ProgressMonitor::~ProgressMonitor() {
  if (drawn_) print_to_stderr("\r\033[K");
  if (listening_) handle_signals(SIG_DFL);
}

bool ProgressMonitor::operator()(const Progress& progress) {
  if (!listening_) handle_signals(note_signal);
  listening_ = true;
  if (shows_bar_ && std::abs(progress.seconds - last_drawn_) > 0.2 &&
      progress.paths_done > progress.paths_resumed) {
    constexpr std::size_t width = 30;
    const double share =
        std::min(1.0, static_cast<double>(progress.paths_done) / static_cast<double>(progress.paths_wanted));
    const auto filled = static_cast<std::size_t>(share * width);
    print_to_stderr(fmt::format(
        "\r[{:<{}}] {:3.0f}%  {} paths, {} left\033[K", std::string(filled, '#'), width, 100 * share,
        in_words(static_cast<double>(progress.paths_done)),
        duration_text(progress.seconds * static_cast<double>(progress.paths_wanted - progress.paths_done) /
                      static_cast<double>(progress.paths_done - progress.paths_resumed))));
    last_drawn_ = progress.seconds;
    drawn_ = true;
  }
  return caught_signal == 0;
}

void ignore_file_size_signal() {
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

int stop_signal() {
  return caught_signal;
}

bool use_colour(const Arguments& arguments) {
  return !arguments.output && isatty(STDOUT_FILENO) != 0 && std::getenv("NO_COLOR") == nullptr;
}

void print_to_stdout(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

void check_destinations(const std::vector<Destination>& destinations,
                        const std::vector<std::string>& inputs) {
  std::vector<std::string> files;
  for (const Destination& destination : destinations) {
    if (destination && *destination != "-") files.push_back(*destination);
  }
  check_outputs(files, inputs);
}

void write_to(const Destination& destination, std::string_view text, const std::vector<std::string>& inputs) {
  if (destination && *destination != "-") {
    write_file(*destination, text, inputs);
  } else {
    print_to_stdout(text);
  }
}

void deliver(const Arguments& arguments, std::string_view text, const std::vector<std::string>& inputs) {
  write_to(arguments.output, text, inputs);
}

void complain(std::string_view kind, std::string_view text) {
  print_to_stderr(fmt::format("crosspath: {}: {}\n", kind, printable(text)));
}

void warn(const Arguments& arguments, const std::vector<std::string>& warnings) {
  if (arguments.quiet) return;
  for (const std::string& warning : warnings) complain("warning", warning);
}

}  // namespace crosspath::cli

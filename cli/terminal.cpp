#include "terminal.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "crosspath/data/files.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath::cli {
namespace {

constexpr std::chrono::milliseconds redraw_interval(200);
constexpr std::size_t bar_width = 30;

void print_to_stderr(const std::string& text) {
  static_cast<void>(std::fputs(text.c_str(), stderr));
}

}  // namespace

ProgressMonitor::ProgressMonitor(bool quiet) : shows_progress_(!quiet && isatty(STDERR_FILENO) != 0) {}

ProgressMonitor::~ProgressMonitor() {
  wipe();
}

void ProgressMonitor::wipe() {
  if (std::exchange(drawn_, false)) print_to_stderr("\r\033[K");
}

Request ProgressMonitor::watch(Request request) {
  request.on_progress = [this](const Progress& progress) {
    if (!deferral_) deferral_.emplace();
    if (shows_progress_) show_paths(progress);
    return stop_signal() == 0;
  };
  if (shows_progress_)
    request.on_preparing = [this](std::string_view activity, double seconds) {
      show_activity(activity, seconds);
    };
  return request;
}

void ProgressMonitor::show_paths(const Progress& progress) {
  const auto played = static_cast<double>(progress.paths_done - progress.paths_resumed);
  if (played == 0) return show_activity("simulating", progress.seconds);
  const auto paths_done = static_cast<double>(progress.paths_done);
  const auto wanted = static_cast<double>(progress.paths_wanted);
  const double share = std::min(1.0, paths_done / wanted);
  draw(fmt::format("[{:<{}}] {:3.0f}%  {} paths, {} left",
                   std::string(static_cast<std::size_t>(share * bar_width), '#'), bar_width, 100 * share,
                   in_words(paths_done), duration_text(progress.seconds * (wanted - paths_done) / played)));
}

void ProgressMonitor::show_activity(std::string_view activity, double seconds) {
  draw(fmt::format("{}: {} so far", activity, duration_text(seconds)));
}

void ProgressMonitor::draw(const std::string& line) {
  const auto now = std::chrono::steady_clock::now();
  if (now - last_drawn_ < redraw_interval) return;
  print_to_stderr("\r" + line + "\033[K");
  last_drawn_ = now;
  drawn_ = true;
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

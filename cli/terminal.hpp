#pragma once

// What the program does with its two output streams: results, messages and the progress bar.

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "arguments.hpp"
#include "crosspath/engine/run.hpp"
#include "signals.hpp"

namespace crosspath::cli {

/// Shows progress on one line of standard error, if that is a terminal, and wipes the line at its end.
class ProgressMonitor {
 public:
  explicit ProgressMonitor(bool quiet);
  ProgressMonitor(const ProgressMonitor&) = delete;
  ProgressMonitor& operator=(const ProgressMonitor&) = delete;
  ~ProgressMonitor();

  /// `request`, made to report here. Once its run has begun, a signal stops the run and not the process.
  Request watch(Request request);
  void wipe();

 private:
  void show_paths(const Progress& progress);
  void show_activity(std::string_view activity, double seconds);
  void draw(const std::string& line);

  bool shows_progress_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point last_drawn_ = std::chrono::steady_clock::now();
  std::optional<SignalDeferral> deferral_;
};

bool use_colour(const Arguments& arguments);
/// A file, or standard output if it is "-" or not given.
using Destination = std::optional<std::string>;
/// Refuses, before the work begins, what could not be written after it.
void check_destinations(const std::vector<Destination>& destinations, const std::vector<std::string>& inputs);
/// Throws if it cannot.
void write_to(const Destination& destination, std::string_view text, const std::vector<std::string>& inputs);
/// Sends it to --output.
void deliver(const Arguments& arguments, std::string_view text, const std::vector<std::string>& inputs = {});
void print_to_stdout(std::string_view text);
/// A line on standard error: "crosspath: kind: text".
void complain(std::string_view kind, std::string_view text);
/// A line for each, unless --quiet is given.
void warn(const Arguments& arguments, const std::vector<std::string>& warnings);

}  // namespace crosspath::cli

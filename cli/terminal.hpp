#pragma once

// What the program does with its process: signals, the progress bar, and the two output streams.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "arguments.hpp"
#include "crosspath/engine/run.hpp"

namespace crosspath::cli {

/// While one lives and a run reports to it, the first SIGINT or SIGTERM asks the run to stop; a second one,
/// or one at any other time, ends the process. It draws a bar if standard error is a terminal.
class ProgressMonitor {
 public:
  explicit ProgressMonitor(bool quiet);
  ProgressMonitor(const ProgressMonitor&) = delete;
  ProgressMonitor& operator=(const ProgressMonitor&) = delete;
  ~ProgressMonitor();

  /// For RunOptions::on_progress.
  bool operator()(const Progress& progress);

 private:
  bool shows_bar_;
  bool drawn_ = false;
  bool listening_ = false;
  double last_drawn_ = 0;
};

/// Makes a limit on file sizes a write error, as a full disk is, and not the end of the process.
void ignore_file_size_signal();

/// The signal that stopped a run, or 0.
int stop_signal();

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

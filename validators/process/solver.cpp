#include "crosspath/validators/process/solver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "crosspath/validators/process/routes.hpp"

namespace crosspath::process {
namespace {

constexpr std::size_t max_probability_rows = 2'000'000;

/// At time 0, and for a `reach` entry that holds from the start, the inputs give the answer.
void answer_from_inputs(const System& system, Answers& answers) {
  const Parameters& given = system.given;
  const std::string method = "initial state";
  for (std::size_t i = 0; i < system.questions.size(); ++i) {
    const Question& question = system.questions[i];
    const double value = question.formula(system.initial);
    for (std::size_t time = 0; time < given.times.size(); ++time) {
      Answer& answer = answers[i][time];
      if (question.kind == Question::Kind::reach && value != 0) {
        answer.offer_mean({{1, 0}, 0, method});
      } else if (given.times[time] == 0 && question.kind != Question::Kind::value) {
        answer.offer_mean({{0, 0}, 0, method});
      } else if (given.times[time] == 0) {
        if (!std::isfinite(value))
          throw bad_value(question.key, value, "at time 0",
                          system.describe(system.initial, system.variables));
        answer.offer_distribution({{value, 1}}, 0, 1e-15, 0, given.levels, method);
      }
    }
  }
}

/// Whether nothing can change what the question reads, or its condition holds from the start.
bool is_foregone(const System& system, const Question& question) {
  if (question.kind == Question::Kind::reach && question.formula(system.initial) != 0) return true;
  if (system.stop && (*system.stop)(system.initial) != 0) return true;
  const Slots& reads = question.formula.reads();
  return (reads & system.flowing).none() &&
         std::ranges::all_of(system.jumps, [&](const Jump& jump) { return jump.changes_to(reads).empty(); });
}

void list_answers(const System& system, const Question& question, const std::vector<Answer>& answers,
                  Solution& solution) {
  const Parameters& given = system.given;
  const bool foregone = is_foregone(system, question);
  const auto for_each_time = [&](const std::string& statistic, const auto& add_rows) {
    solution.main_results.push_back(result_key(question.name, statistic, 0).name);
    for (std::size_t time = 0; time < given.times.size(); ++time) {
      const std::size_t first = solution.values.size();
      add_rows(result_key(question.name, statistic, given.times[time]), answers[time]);
      for (Exact& row : std::span(solution.values).subspan(first))
        row.trivial = foregone || given.times[time] == 0;
    }
  };
  const auto add_moment = [&](const Key& key, const std::optional<Moment>& moment) {
    if (!moment) return;
    solution.add(key, moment->exact, moment->method);
    solution.values.back().path_deviation = moment->path_deviation;
  };
  const auto add_levels = [&](const Key& key, const std::vector<Approximation>& values,
                              const std::string& method) {
    for (std::size_t i = 0; i < values.size(); ++i)
      solution.add(key.with("level", given.levels[i]), values[i], method);
  };
  for_each_time(question.kind == Question::Kind::reach ? "probability" : "mean",
                [&](const Key& key, const Answer& answer) { add_moment(key, answer.mean); });
  if (question.kind != Question::Kind::value) return;
  for_each_time("variance", [&](const Key& key, const Answer& answer) { add_moment(key, answer.variance); });
  for_each_time("quantile", [&](const Key& key, const Answer& answer) {
    add_levels(key, answer.quantiles, answer.distribution_method);
  });
  for_each_time("tail_mean", [&](const Key& key, const Answer& answer) {
    add_levels(key, answer.tail_means, answer.distribution_method);
  });
  // A quantity is not whole just because it starts so.
  const auto is_whole = [](const Answer& answer) { return !answer.probabilities.empty(); };
  if (std::none_of(answers.begin() + (given.times[0] == 0 && answers.size() > 1 ? 1 : 0), answers.end(),
                   is_whole))
    return;
  for_each_time("probability", [&](const Key& key, const Answer& answer) {
    if (solution.values.size() + answer.probabilities.size() > max_probability_rows) return;
    for (const auto& [count, probability] : answer.probabilities)
      solution.add(key.with("count", count), probability, answer.distribution_method);
  });
}

/// One note for each reason, with the results that it leaves without a value.
void note_gaps(const System& system, const Answers& answers, const std::vector<Obstacles>& by_route,
               Solution& solution) {
  std::map<std::string, std::vector<std::string>> gaps;
  bool lacks_means = false;
  for (std::size_t i = 0; i < system.questions.size(); ++i) {
    const Question& question = system.questions[i];
    const Answer& last = answers[i].back();
    const bool is_value = question.kind == Question::Kind::value;
    std::string why = "the solver has no route to it";
    for (const Obstacles& obstacles : by_route) {
      if (!obstacles[i].empty()) why = obstacles[i];
    }
    const double tail_index = system.tail_index_of(system.influences(question.formula.reads()));
    if (question.kind != Question::Kind::reach && tail_index <= (last.mean ? 2.5 : 1.5))
      why = "a heavy-tailed draw may make it infinite";
    const auto has_mean = [](const Answer& answer) { return answer.mean.has_value(); };
    if (!std::ranges::all_of(answers[i], has_mean)) {
      const double time = system.given.times[static_cast<std::size_t>(
          std::ranges::find_if_not(answers[i], has_mean) - answers[i].begin())];
      gaps[why].push_back(question.name + (std::ranges::any_of(answers[i], has_mean)
                                               ? fmt::format(" at time {:g}", time)
                                               : ""));
      lacks_means = true;
    } else if (is_value && !last.variance) {
      gaps[why].push_back(question.name + "_variance");
    }
    if (is_value && last.mean && last.distribution_method.empty() && !system.given.levels.empty())
      gaps["only the moments are solved"].push_back(question.name + "_quantile and _tail_mean");
  }
  for (const auto& [why, names] : gaps)
    solution.notes.push_back(
        fmt::format("there is no analytic value for {}: {}", fmt::join(names, ", "), why));
  if (lacks_means && !*system.given.dynkin)
    solution.notes.emplace_back("set dynkin = true to test Dynkin's formula along the paths");
}

}  // namespace

Solution solve(const Parameters& given) {
  const System system(given);
  Answers answers(system.questions.size(), std::vector<Answer>(given.times.size()));
  answer_from_inputs(system, answers);
  std::vector<Obstacles> obstacles;
  for (const auto route : {solve_moments, solve_forward, solve_on_lattice})
    obstacles.push_back(route(system, answers));

  Solution solution;
  for (std::size_t i = 0; i < answers.size(); ++i)
    list_answers(system, system.questions[i], answers[i], solution);
  note_gaps(system, answers, obstacles, solution);
  // These are no main results: they test the simulator against itself, so they can fail the whole but not
  // pass it.
  for (std::size_t i = 0; *given.dynkin && i < given.state.size(); ++i)
    solution.add(dynkin_key(given.state[i].name), {0, 0}, "Dynkin");
  return solution;
}

}  // namespace crosspath::process

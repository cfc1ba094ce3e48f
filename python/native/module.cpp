// crosspath._native: the library's calls, one for one. crosspath/_native.pyi has their types.

#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <atomic>
#include <system_error>

#include "crosspath/data/files.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/report/fit_output.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/report/html/html.hpp"
#include "crosspath/report/paths_csv.hpp"
#include "crosspath/scenario/hypotheses.hpp"
#include "crosspath/service/fit.hpp"
#include "crosspath/service/preparation.hpp"
#include "crosspath/service/sample_paths.hpp"
#include "values.hpp"

namespace nb = nanobind;

namespace crosspath::python {
namespace {

constexpr double max_path_points = 1e8;

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;
using Strings = std::vector<std::string>;

/// Lets Python watch and stop a call from another thread, so that the workers never wait for the GIL.
struct Monitor {
  std::atomic<std::uint64_t> paths_done = 0;
  std::atomic<std::uint64_t> paths_wanted = 0;
  std::atomic<bool> stopping = false;

  Request watch(Request request) {
    request.on_progress = [this](const Progress& progress) {
      paths_done = progress.paths_done;
      paths_wanted = progress.paths_wanted;
      return !stopping;
    };
    return request;
  }

  /// Returns `work()`, done without the GIL. It throws Interrupted once `stopping` is set.
  template <class Work>
  auto perform(const Work& work) {
    const nb::gil_scoped_release unlock;
    const InterruptionScope scope(&stopping);
    return work();
  }
};

/// `tables` are as for [[hypothesis]]. Where `claims` has a callable, it replaces the table's claim.
Report validate_with(Scenario scenario, const Request& request, Monitor& monitor, double alpha,
                     const nb::list& tables, const std::vector<nb::object>& claims) {
  auto document = std::make_shared<Document>(Document{.root = {}, .name = "hypotheses"});
  document->root["hypothesis"] = from_python(tables);
  std::vector<Hypothesis> added = read_hypotheses(Node(document));
  for (std::size_t i = 0; i < added.size(); ++i) {
    added[i].source = added[i].name;
    if (claims.at(i).is_none()) continue;
    // A handle, unlike an object, may be copied without the GIL.
    added[i].claim = [claim = nb::handle(claims[i])](const Key& key) {
      const nb::gil_scoped_acquire lock;
      return nb::cast<std::optional<double>>(claim(coordinates_of(key)));
    };
  }
  scenario.hypotheses.insert(scenario.hypotheses.end(), added.begin(), added.end());
  std::ranges::copy(document->warnings, std::back_inserter(scenario.document->warnings));
  std::ranges::copy(document->data_files, std::back_inserter(scenario.document->data_files));
  return monitor.perform([&] { return validate(scenario, monitor.watch(request), alpha); });
}

template <class Number>
nb::object to_array(std::vector<Number> values) {
  auto* kept = new std::vector<Number>(std::move(values));
  const nb::capsule owner(kept, [](void* data) noexcept { delete static_cast<std::vector<Number>*>(data); });
  return nb::ndarray<nb::numpy, Number, nb::ndim<1>>(kept->data(), {kept->size()}, owner).cast();
}

nb::tuple sample_paths(const Scenario& scenario, std::uint64_t seed, std::uint64_t first, std::uint64_t count,
                       Monitor& monitor) {
  Strings names;
  std::vector<std::int64_t> paths;
  std::vector<std::int64_t> series;
  std::vector<double> times;
  std::vector<double> values;
  const auto keep = [&](std::uint64_t path, std::string_view name, double time, double value) {
    poll_interruption();
    require_within_limit("paths", static_cast<double>(times.size() + 1), max_path_points, "points in memory");
    series.push_back(std::ranges::find(names, name) - names.begin());
    if (series.back() == std::ssize(names)) names.emplace_back(name);
    paths.push_back(static_cast<std::int64_t>(path));
    times.push_back(time);
    values.push_back(value);
  };
  monitor.perform([&] { replay_paths(scenario, {.seed = seed, .first = first, .count = count}, keep); });
  return nb::make_tuple(names, to_array(std::move(paths)), to_array(std::move(series)),
                        to_array(std::move(times)), to_array(std::move(values)));
}

using NumberColumn = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Columns = std::vector<std::pair<std::string, std::variant<NumberColumn, Strings>>>;

FitReport fit_data(const std::string& kind, const std::variant<std::string, Columns>& data,
                   const std::vector<std::pair<std::string, std::string>>& options, Monitor& monitor) {
  const nb::gil_scoped_release unlock;
  const InterruptionScope scope(&monitor.stopping);
  const FitOptions named(options.begin(), options.end());
  if (const auto* path = std::get_if<std::string>(&data)) return fit(kind, *path, named);
  std::vector<DataColumn> columns;
  for (const auto& [name, values] : std::get<Columns>(data)) {
    if (const auto* numbers = std::get_if<NumberColumn>(&values)) {
      columns.push_back({name, std::vector(numbers->data(), numbers->data() + numbers->size())});
    } else {
      columns.push_back({name, std::get<Strings>(values)});
    }
  }
  return fit(kind, std::move(columns), named);
}

void bind_scenarios(nb::module_& module) {
  nb::class_<Scenario>(module, "Scenario")
      .def_ro("seed", &Scenario::seed)
      .def_prop_ro("hypothesis_count", [](const Scenario& self) { return self.hypotheses.size(); })
      .def_prop_ro("name", [](const Scenario& self) { return self.document->name; })
      .def_prop_ro("data_files", [](const Scenario& self) { return self.document->data_files; })
      .def_prop_ro("files", &Scenario::files)
      .def_prop_ro("warnings", [](const Scenario& self) { return self.document->warnings; });
  module.def("load_scenario",
             [](const std::string& path, const Strings& settings, Request& request, Monitor& monitor) {
               return monitor.perform(
                   [&] { return read_within(request, [&] { return load_scenario(path, settings); }); });
             });
  module.def("read_scenario",
             [](const nb::dict& tree, const Strings& settings, Request& request, Monitor& monitor) {
               Document document{.root = from_python(tree), .name = "scenario"};
               const auto read = [&] { return read_scenario(std::move(document), settings); };
               return monitor.perform([&] { return read_within(request, read); });
             });
  module.def("to_toml", [](const nb::dict& tree) { return to_toml(from_python(tree)); });
  module.def("starter", [](std::string_view model) { return find_model(model).starter; });
}

void bind_runs(nb::module_& module) {
  nb::class_<Monitor>(module, "Monitor")
      .def(nb::init<>())
      .def_prop_ro("paths_done", [](const Monitor& self) { return self.paths_done.load(); })
      .def_prop_ro("paths_wanted", [](const Monitor& self) { return self.paths_wanted.load(); })
      .def("stop", [](Monitor& self) { self.stopping = true; });
  nb::class_<Request>(module, "Request")
      .def(nb::init<>())
      .def_rw("paths", &Request::paths)
      .def_rw("seed", &Request::seed)
      .def_rw("threads", &Request::threads)
      .def_rw("relative_error", &Request::relative_error)
      .def_rw("resolution", &Request::resolution)
      .def_rw("max_seconds", &Request::max_seconds)
      .def_rw("checkpoint", &Request::checkpoint)
      .def_rw("checkpoint_seconds", &Request::checkpoint_seconds)
      .def_rw("strict", &Request::strict)
      .def_rw("keep_history", &Request::keep_history)
      .def("use_simd", [](Request& self, std::string_view target) { self.simd = parse_target(target); })
      .def("choose",
           [](Request& self, std::string_view result) { self.on.push_back(parse_result_choice(result)); });
  module.def("run", [](const Scenario& scenario, const Request& request, Monitor& monitor) {
    return monitor.perform([&] { return run(scenario, monitor.watch(request)); });
  });
  module.def("solve", [](const Scenario& scenario, const Request& request, Monitor& monitor) {
    return monitor.perform([&] { return solve_within(scenario, request); });
  });
  module.def("validate", &validate_with);
  module.def("sample_paths", &sample_paths);
  module.def("fit", &fit_data);
  module.attr("default_alpha") = default_alpha;
  module.attr("max_paths") = max_paths;
  module.attr("max_threads") = max_threads;
}

void bind_outputs(nb::module_& module) {
  nb::class_<Report>(module, "Report")
      .def_ro("checkpoint_error", &Report::checkpoint_error)
      .def("tree", [](const Report& self) { return to_python(to_value(self)); })
      .def("json", [](const Report& self) { return format_json({&self, 1}); })
      .def("csv", [](const Report& self) { return format_csv({&self, 1}); })
      .def("text", [](const Report& self) { return format_table({&self, 1}); })
      .def("html_tables", &format_html_tables)
      .def(
          "html",
          [](const Report& self, const Scenario& scenario, std::string_view command) {
            return format_html({&self, 1}, {&scenario, 1}, command);
          },
          WithoutGil())
      .def("part", [](const Report& self, const std::vector<std::size_t>& rows) {
        Report part{.scenario = self.scenario, .model = self.model};
        for (const std::size_t row : rows) part.results.push_back(self.results.at(row));
        return part;
      });
  nb::class_<FitReport>(module, "FitReport")
      .def_ro("data_files", &FitReport::data_files)
      .def("tree", [](const FitReport& self) { return to_python(fit_as_value(self)); })
      .def("json", &format_fit_json)
      .def("toml", &format_fit_toml)
      .def("entrances_csv", &format_entrances_csv)
      .def("html", &format_fit_html)
      .def("html_tables", &format_fit_html_tables);
  module.def("check_output", &OutputFile::check);
  module.def("check_outputs", &check_outputs);
  module.def("write_output", &write_file);
}

// InputError is a std::invalid_argument, which nanobind raises as ValueError.
void raise_os_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const TimeLimitReached& error) {
    PyErr_SetString(PyExc_TimeoutError, error.what());
  } catch (const std::system_error& error) {
    PyErr_SetObject(PyExc_OSError, nb::make_tuple(error.code().value(), error.what()).ptr());
  }
}

}  // namespace
}  // namespace crosspath::python

NB_MODULE(_native, module) {
  // An interrupted call that has not yet unwound, or a notebook, may rightly hold objects until the
  // interpreter ends.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(crosspath::python::raise_os_error);
  module.attr("version") = crosspath::version();
  crosspath::python::bind_scenarios(module);
  crosspath::python::bind_outputs(module);
  crosspath::python::bind_runs(module);
}

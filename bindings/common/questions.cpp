// The functions that design beams.
#include "host.hpp"
#include "results.hpp"
#include "scenario.hpp"
#include "writer.hpp"

#include <crbeam/design/batch.hpp>
#include <crbeam/design/solver.hpp>
#include <crbeam/design/tradeoff.hpp>

#include <memory>
#include <vector>

extern template class crbeam::detail::Engine<double>;
extern template class crbeam::Solver<double>;

namespace crbeam::bindings {
namespace {

using Scene = detail::Scene<double>;

/// Lets the language's other threads run meanwhile.
template <class Work>
auto unlocked(Host& host, const Work& work) {
  struct Relock {
    Host& host;
    ~Relock() { host.lock(); }
  };
  host.unlock();
  const Relock relock{host};
  return work();
}

Design<double>& design_of(Design<double>& design) { return design; }
Design<double>& design_of(Threshold<double>& threshold) { return threshold.design; }

/// `solve(options, batch)` returns a result for each link. The threads go to the items, not to a band's carriers.
template <class Solve>
Value answer_batch(Host& host, const Links& links, const Settings& settings, const Solve& solve) {
  const auto report = [&](Index done, Index total) {
    host.report(settings.progress, done, total);
    return true;
  };
  const BatchOptions batch{settings.has_threads ? settings.options.threads : 0, report};
  Options<double> options = settings.options;
  options.threads = 1;
  try {
    auto results = unlocked(host, [&] { return solve(options, batch); });
    for (std::size_t i = 0; i < results.size(); ++i) {
      Design<double>& design = design_of(results[i]);
      if (design.probing_beams.rows() > 0 && design.sinr_cost.size() > 0) continue;
      links.visit(static_cast<Index>(i), [&design](const auto& link) { pad(design, link, design.has_beams()); });
    }
    return Writer::batch(host, links.shape(), results);
  } catch (const InvalidItem& error) {
    detail::reject("batch item ", host.describe_index(links.shape(), error.index()), ": ", error.cause().what());
  }
}

/// Without `sensing` it is the classical problem.
Value answer_design(const Call& call, const Links& links, const Sensing* sensing, const Settings& settings) {
  const auto with_scene = [&](Index item, const auto& use) {
    const auto use_parts = [&use](const auto&... parts) { use(Scene::of(parts...)); };
    sensing ? sensing->visit(links, item, use_parts) : links.visit(item, use_parts);
  };
  if (links.is_batch()) {
    return answer_batch(call.host, links, settings, [&](const Options<double>& options, const BatchOptions& batch) {
      return detail::solve_scenes(size_of(links.shape()), with_scene, options, batch);
    });
  }
  if (call.solver && !*call.solver) *call.solver = std::make_shared<Solver<double>>();
  Design<double> fresh;
  const Design<double>* design = &fresh;
  const auto solve = [&](const Scene& scene) {
    if (call.solver) {
      design = &static_cast<Solver<double>*>(call.solver->get())->solve(scene, settings.options);
    } else {
      fresh = detail::solve_afresh(scene, settings.options);
    }
  };
  unlocked(call.host, [&] { with_scene(0, solve); });
  return Writer::one(call.host, *design);
}

Value least_crb(const Call& call) {
  const Links links = call.solver ? Links::single(call.host, call[0]) : Links(call.host, call[0]);
  const Sensing sensing(call.host, call[1], call[2]);
  return answer_design(call, links, &sensing, Settings(call.host, call[3]));
}

/// `ask(max_crb, options, link, sensor, target)` is the question.
template <class Ask>
Value answer_threshold(const Call& call, const Ask& ask) {
  const Links links(call.host, call[0]);
  const Sensing sensing(call.host, call[1], call[2]);
  const auto max_crb = Reader(call.host).get<double>(call[3], "max_crb");
  const Settings settings(call.host, call[4]);
  const auto solve = [&](Index item, const Options<double>& options) {
    return sensing.visit(links, item, [&](const auto&... parts) { return ask(max_crb, options, parts...); });
  };
  if (!links.is_batch()) return Writer::one(call.host, unlocked(call.host, [&] { return solve(0, settings.options); }));
  return answer_batch(call.host, links, settings, [&](const Options<double>& options, const BatchOptions& batch) {
    std::vector<Threshold<double>> answers(size_of(links.shape()));
    solve_batch(
        size_of(links.shape()), [&](Solver<double>&, Index i) { answers[i] = solve(i, options); }, batch);
    return answers;
  });
}

Value least_power(const Call& call) {
  if (call.arguments.size() == 2) {
    return answer_design(call, Links(call.host, call[0]), nullptr, Settings(call.host, call[1]));
  }
  return answer_threshold(call, [](double max_crb, const Options<double>& options, const auto&... parts) {
    return minimize_power(parts..., max_crb, options);
  });
}

Value best_sinr(const Call& call) {
  return answer_threshold(call, [](double max_crb, const Options<double>& options, const auto&... parts) {
    return maximize_sinr(parts..., max_crb, options);
  });
}

/// For the questions whose first arguments are one link, a sensor and a target.
template <class Ask>
auto ask_of_one(const Call& call, const Ask& ask) {
  const Links links = Links::single(call.host, call[0]);
  const Sensing sensing(call.host, call[1], call[2]);
  return unlocked(call.host, [&] { return sensing.visit(links, 0, ask); });
}

Value curve(const Call& call) {
  const auto sinrs = Reader(call.host).get<OneOrEach<double>>(call[3], "sinrs");
  const Settings settings(call.host, call[4]);
  const auto ask = [&](const auto&... parts) { return tradeoff_curve(parts..., sinrs, settings.options); };
  return Writer::one(call.host, ask_of_one(call, ask));
}

Value grid(const Call& call) {
  Reader reader(call.host);
  const auto points = reader.get<Index>(call[3], "points");
  const auto span_db = reader.get<double>(call[4], "span_db");
  const Settings settings(call.host, call[5]);
  const auto ask = [&](const auto&... parts) { return sinr_grid(parts..., points, span_db, settings.options); };
  const std::vector<double> sinrs = ask_of_one(call, ask);
  Vector<double> vector(static_cast<Index>(sinrs.size()));
  std::copy(sinrs.begin(), sinrs.end(), vector.data());
  return Writer::one(call.host, vector);
}

Value reset(const Call& call) {
  if (call.solver && *call.solver) static_cast<Solver<double>*>(call.solver->get())->reset();
  return {};
}

}  // namespace

const std::vector<Function>& questions() {
  static const std::vector<Function> table = {
      {"minimize_crb", least_crb},  {"minimize_power", least_power},
      {"maximize_sinr", best_sinr}, {"tradeoff_curve", curve},
      {"sinr_grid", grid},          {"reset", reset},
  };
  return table;
}

}  // namespace crbeam::bindings

// Figures 5 to 7: every method on the same channel draws, over a grid of user counts and SINR targets.
//
// A curve is the median over all draws, and a draw without beams counts as infinitely bad. A mean could only be taken
// over the draws that happen to be feasible, and would then fall where the hardest ones drop out.
#include <algorithm>
#include <cstddef>
#include <memory>

#include "figure.hpp"

namespace figures {
namespace {

struct Sweep {
  const std::vector<Contender>& contenders;
  std::vector<int> users, sinrs_db;
  /// One of the two lists runs along the x axis; the other has two entries, a panel each.
  bool has_users_along_x;
  std::string subject, quantity, y_label;
  double (*from_crb)(double);
  double radar_only_crb;
};

struct Outcome {
  crbeam::Status status = crbeam::Status::numerical_failure;
  double crb = HUGE_VAL;
};

struct SweepPoint {
  int users, sinr_db;
  /// By method, then by draw.
  std::vector<std::vector<Outcome>> outcomes;
};

void add_statistics(Table& table, const Sweep& sweep, const std::string& method, std::vector<Outcome> outcomes) {
  std::sort(outcomes.begin(), outcomes.end(), [](const Outcome& a, const Outcome& b) { return a.crb < b.crb; });
  const auto add_quantile = [&](const char* name, double share) {
    const long rank = std::lround(share * static_cast<double>(outcomes.size() - 1));
    table.add(concat(method, "_", name, "_", sweep.quantity), sweep.from_crb(outcomes[rank].crb));
  };
  add_quantile("median", 0.5);
  add_quantile("lower_quartile", 0.25);
  add_quantile("upper_quartile", 0.75);
  double infeasible = 0;
  double missed = 0;
  double failed = 0;
  for (const Outcome& outcome : outcomes) {
    if (outcome.status == crbeam::Status::infeasible) {
      ++infeasible;
    } else if (outcome.status == crbeam::Status::misses_constraints) {
      ++missed;
    } else if (std::isinf(outcome.crb)) {
      ++failed;
    }
  }
  table.add(method + "_infeasible", infeasible);
  table.add(method + "_missed_sinr", missed);
  table.add(method + "_failed", failed);
}

/// The curves of panel `p`, and below them a bar for each method's draws that had no valid beams.
std::string panel_commands(const Sweep& sweep, int p) {
  const bool by_sinr = sweep.has_users_along_x;
  const int value = by_sinr ? sweep.sinrs_db[p] : sweep.users[p];
  std::string curves;
  std::string bars;
  for (std::size_t m = 0; m < sweep.contenders.size(); ++m) {
    const Contender& method = sweep.contenders[m];
    const double place = static_cast<double>(m) - static_cast<double>(sweep.contenders.size() - 1) / 2;
    const std::string at = concat("data using (x(", place, ")):");
    const std::string all = concat("(lost(\"", method.column, "\"))");
    curves += concat("data using (x(0)):\"", method.column, "_median_", sweep.quantity,
                     "\" with linespoints linestyle ", m + 1, " title ", gnuplot::quote(method.title), ", \\\n     ");
    bars += concat(at, all, " with boxes linestyle ", m + 1,
                   " dashtype solid linewidth 1 fill pattern 4 notitle, \\\n     ", at, "\"", method.column,
                   "_infeasible\" with boxes linestyle ", m + 1,
                   " dashtype solid linewidth 1 fill solid notitle, \\\n     ", at, all, ":(count", all,
                   ") with labels offset 0, 0.5 font \",10\" notitle, \\\n     ");
  }
  return concat("\npanel = ", value, "\nset lmargin at screen ", 0.095 + 0.46 * p, "\nset rmargin at screen ",
                0.525 + 0.46 * p, "\nset title \"", by_sinr ? concat("SINR ", value, " dB") : concat("K = ", value),
                "\" offset 0, -0.6\neval upper\n",
                p == 0 ? "set ylabel " + gnuplot::quote(sweep.y_label) : "unset ylabel; set format y \"\"", "\nplot ",
                curves, "radar_only with lines linestyle 6 title \"Radar only\"\neval lower\n",
                p == 0 ? "set ylabel \"Draws\"" : "", "\nplot ", bars, "NaN notitle\n");
}

gnuplot::Plot plot_sweep(const Settings& settings, const Sweep& sweep, const std::vector<SweepPoint>& points) {
  Table table;
  const double radar_only = sweep.from_crb(sweep.radar_only_crb);
  for (const SweepPoint& point : points) {
    table.add("users", point.users);
    table.add("sinr_db", point.sinr_db);
    table.add("draws", settings.trials);
    table.add("radar_only_" + sweep.quantity, radar_only);
    for (std::size_t m = 0; m < sweep.contenders.size(); ++m) {
      add_statistics(table, sweep, sweep.contenders[m].column, point.outcomes[m]);
    }
    table.end_row();
  }
  const bool by_users = sweep.has_users_along_x;
  const std::vector<int>& along = by_users ? sweep.users : sweep.sinrs_db;
  std::string commands = concat(
      "along = \"", by_users ? "users" : "sinr_db", "\"; across = \"", by_users ? "sinr_db" : "users",
      "\"\nfirst = ", along.front(), "; last = ", along.back(), "; step = ", along[1] - along[0],
      ".0\ndraws = ", settings.trials, "; radar_only = ", radar_only, "; highest = radar_only\nx_label = \"",
      by_users ? "Number of users, K" : "Required SINR (dB)", "\"\nsubject = ", gnuplot::quote(sweep.subject), "\n");
  std::string places;
  for (const int place : along) places += concat(places.empty() ? "" : ", ", place);
  commands += "places = " + gnuplot::quote(places) + "\n";
  for (const Contender& method : sweep.contenders) {
    commands += concat("stats data using \"", method.column, "_median_", sweep.quantity,
                       "\" nooutput; if (STATS_max > highest) { highest = STATS_max }\n");
  }
  commands += R"gp(span = highest - radar_only
x(place) = column(across) == panel ? column(along) + 0.26 * step * place : NaN
lost(method) = column(method."_infeasible") + column(method."_missed_sinr") + column(method."_failed")
count(n) = sprintf("%d", n)
upper = 'set tmargin at screen 0.885; set bmargin at screen 0.31; set format x ""; unset xlabel; unset label; \
  set yrange [radar_only - 0.05 * span : highest + 0.15 * span]; set ytics autofreq; set xtics scale 1'
lower = 'set tmargin at screen 0.28; set bmargin at screen 0.1; set format x "%g"; set xlabel x_label; unset title; \
  set yrange [0 : 1.5 * draws]; set ytics (0, draws); set xtics scale 0; \
  set label "Infeasible draws by method (hatched: SINR missed, or failed)" at graph 0.025, 0.85 font ",12"'
set xrange [first - step / 2 : last + step / 2]
eval 'set xtics ('.places.')'
set boxwidth 0.24 * step absolute
set key top left opaque width -4
set multiplot title sprintf("%s: median of %d Rayleigh draws", subject, draws) font ",16"
)gp";
  return {table.text(), commands + panel_commands(sweep, 0) + panel_commands(sweep, 1) + "unset multiplot", 1400, 860};
}

Figure run_sweep(const Settings& settings, const Sweep& sweep) {
  const auto points = std::make_shared<std::vector<SweepPoint>>();
  const std::vector<std::vector<Outcome>> unsolved(sweep.contenders.size(), std::vector<Outcome>(settings.trials));
  for (const int panel : sweep.has_users_along_x ? sweep.sinrs_db : sweep.users) {
    for (const int x : sweep.has_users_along_x ? sweep.users : sweep.sinrs_db) {
      points->push_back(sweep.has_users_along_x ? SweepPoint{x, panel, unsolved} : SweepPoint{panel, x, unsolved});
    }
  }
  double cost_per_user = 0;
  for (const Contender& contender : sweep.contenders) cost_per_user += contender.cost_per_user;

  Figure figure;
  for (int draw = 0; draw < settings.trials; ++draw) {
    for (SweepPoint& point : *points) {
      const auto solve = [settings, draw, &point, &contenders = sweep.contenders] {
        const Downlink link = paper_link(settings, draw, point.users, point.sinr_db);
        for (std::size_t m = 0; m < contenders.size(); ++m) {
          const Design design = contenders[m].design(link);
          point.outcomes[m][draw] = {design.status, design.has_beams() ? design.crb : HUGE_VAL};
        }
      };
      figure.jobs.push_back({cost_per_user * point.users, solve});
    }
  }
  figure.plot = [=] { return plot_sweep(settings, sweep, *points); };
  return figure;
}

double radar_only_crb(const Settings& settings, const std::vector<Contender>& contenders) {
  return contenders.front().design(paper_link(settings, 0, 0, 0)).crb;
}

Figure extended_sweep(const Settings& settings, const std::vector<int>& users, const std::vector<int>& sinrs_db,
                      bool has_users_along_x) {
  return run_sweep(settings, {extended_contenders(), users, sinrs_db, has_users_along_x, "Extended target", "mse_db",
                              "MSE of the response matrix (dB)", [](double mse) { return crbeam::to_db(mse); },
                              radar_only_crb(settings, extended_contenders())});
}

std::vector<int> sinr_targets_db() { return {0, 4, 8, 12, 16, 20, 24}; }

}  // namespace

Figure point_tradeoff(const Settings& settings) {
  return run_sweep(settings, {point_contenders(),
                              {6, 12},
                              sinr_targets_db(),
                              false,
                              concat("Point target at a radar SNR of ", radar_snr_db, " dB"),
                              "root_crb_deg",
                              "Root-CRB of the angle (degrees)",
                              root_in_degrees,
                              radar_only_crb(settings, point_contenders())});
}

Figure extended_tradeoff(const Settings& settings) {
  return extended_sweep(settings, {6, 12}, sinr_targets_db(), false);
}

Figure extended_user_count(const Settings& settings) {
  return extended_sweep(settings, {2, 4, 6, 8, 10, 12, 14, 15}, {10, 20}, true);
}

}  // namespace figures

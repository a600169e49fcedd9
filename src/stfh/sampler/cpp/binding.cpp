// The Python binding. It trusts shapes: stfh.sampler checks them.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <atomic>

#include "sweeper.hpp"

namespace nb = nanobind;
using namespace nb::literals;

namespace STFH_TARGET {

template <class Number>
using Array = nb::ndarray<Number, nb::c_contig, nb::device::cpu>;
using In = Array<const double>;
using OptionalDraws = std::optional<Array<float>>;
using ReleaseGil = nb::call_guard<nb::gil_scoped_release>;

// Calls copy(position in the sampler's layout, position in the caller's, count) along u.
template <class Copy>
void each_stretch(const Problem& p, Copy copy) {
  size_t start = 0;
  for (const Term& term : p.terms) {
    const size_t count = term.temporal ? p.periods : 1;
    const size_t stride = term.temporal ? p.groups * kLanes : 1;
    for (int j = 0; j < p.areas; ++j)
      copy(size_t(term.offset) * kLanes + j * stride, start + p.order[j] * count, count);
    start += p.areas * count;
  }
  copy(size_t(p.beta_offset) * kLanes, start, p.betas());
}

// One thread's workspace. It can advance any chain of its problem.
class Engine {
 public:
  explicit Engine(const Problem& p) : problem_(p), sweeper_(p) {}

  void interrupt() { interrupted_ = true; }

  void set_anchor(In effects) {
    each_stretch(problem_, [&](size_t own, size_t theirs, size_t count) {
      std::copy_n(effects.data() + theirs, count, numbers(sweeper_.anchor.data()) + own);
    });
  }

  // Draws u and mu once, or finds their means when there is no stream.
  void condition(In theta, In variances, std::optional<Array<uint64_t>> stream,
                 Array<double> effects, Array<double> mu) {
    [[maybe_unused]] const FlushSubnormals flush;
    load(theta.data(), variances.data());
    std::optional<Random> random;
    if (stream) random.emplace(stream->data());
    sweeper_.draw_effects(random ? &*random : nullptr);
    sweeper_.draw_means(random ? &*random : nullptr);
    if (stream) random->store(stream->data());
    export_effects(effects.data());
    problem_.unpack(sweeper_.mu, mu.data());
  }

  double log_density_at(In theta) {
    [[maybe_unused]] const FlushSubnormals flush;
    return sweeper_.log_density_at(theta.data());
  }

  // Runs `thin` sweeps for each row of `parameters` (theta, then beta), updating the chain's
  // theta, variances and stream in place.
  Counts advance(Array<double> theta, Array<double> variances, Array<uint64_t> stream,
                 const Proposal& proposal, int thin, Array<double> parameters,
                 OptionalDraws mu_draws, OptionalDraws variance_draws, OptionalDraws effect_draws) {
    [[maybe_unused]] const FlushSubnormals flush;
    load(theta.data(), variances.data());
    Random random(stream.data());
    const size_t cells = size_t(problem_.areas) * problem_.periods;
    for (size_t draw = 0; draw < parameters.shape(0); ++draw) {
      for (int sweep = 0; sweep < thin; ++sweep) {
        if (interrupted_) throw NumericalFailure("interrupted");
        sweeper_.sweep(proposal, random);
      }
      double* row = parameters.data() + draw * parameters.shape(1);
      std::copy_n(sweeper_.beta(), problem_.betas(),
                  std::copy(sweeper_.theta.begin(), sweeper_.theta.end(), row));
      if (mu_draws) problem_.unpack(sweeper_.mu, mu_draws->data() + draw * cells);
      if (variance_draws)
        problem_.unpack(sweeper_.variances, variance_draws->data() + draw * cells);
      if (effect_draws) export_effects(effect_draws->data() + draw * problem_.effect_count());
    }
    std::copy(sweeper_.theta.begin(), sweeper_.theta.end(), theta.data());
    problem_.unpack(sweeper_.variances, variances.data());
    random.store(stream.data());
    return sweeper_.counts;
  }

 private:
  void load(const double* theta, const double* variances) {
    sweeper_.theta.assign(theta, theta + problem_.parameters);
    sweeper_.variances = problem_.pack(variances, 1);
    sweeper_.counts = {};
  }

  template <class Number>
  void export_effects(Number* out) {
    const double* effects = numbers(sweeper_.effects().data());
    each_stretch(problem_, [&](size_t own, size_t theirs, size_t count) {
      std::copy_n(effects + own, count, out + theirs);
    });
  }

  const Problem& problem_;
  Sweeper sweeper_;
  std::atomic<bool> interrupted_{false};
};

std::vector<const char*> supported_targets() {
  std::vector<const char*> targets;
#if defined(__x86_64__)
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq"))
    targets.push_back("avx512");
  if (avx2) targets.push_back("avx2");
#endif
  targets.push_back("portable");
  return targets;
}

// For the tests of the generators: "normal", "rows" of normals, or "gamma".
void fill_random(Array<uint64_t> stream, Array<double> out, const std::string& kind, double shape) {
  Random random(stream.data());
  NormalRows rows(random);
  Row row{};
  for (size_t i = 0; i < out.size(); ++i) {
    if (i % kLanes == 0) row = rows.next();
    out.data()[i] = kind == "rows"     ? row[i % kLanes]
                    : kind == "normal" ? random.normal()
                                       : random.gamma(shape);
  }
}

void bind_problem(nb::module_& m) {
  nb::class_<Problem>(m, "Problem")
      .def("__init__",
           [](Problem* p, std::vector<int> order, std::vector<double> times,
              Array<const int> edges) {
             new (p) Problem(std::move(order), std::move(times), edges.data(), edges.shape(0));
           })
      .def("set_response", [](Problem& p, In response) { p.response = p.share(response.data()); })
      .def("set_cells",
           [](Problem& p, In observed, In noise_scale) {
             p.observed = p.share(observed.data()), p.noise_scale = p.share(noise_scale.data());
           })
      .def("set_variance_prior",
           [](Problem& p, In shape, In scale) { p.set_variance_prior(shape.data(), scale.data()); })
      .def("add_design", [](Problem& p, In column) { p.design.push_back(p.share(column.data())); })
      .def("add_term",
           [](Problem& p, bool spatial, bool temporal, double alpha_limit,
              const std::vector<std::vector<double>>& shapes, In multiplier) {
             p.add_term(spatial, temporal, alpha_limit, shapes, multiplier.data());
           })
      .def(
          "car_log_determinants",
          [](const Problem& p, const std::vector<double>& rhos) {
            return p.graph.car_log_determinants(rhos);
          },
          ReleaseGil())
      .def_rw("year_weight", &Problem::year_weight)
      .def_rw("beta_precision", &Problem::beta_precision)
      .def_rw("logit_bound", &Problem::logit_bound)
      .def_rw("prior_shape", &Problem::prior_shape)
      .def_rw("prior_scale", &Problem::prior_scale)
      .def_rw("car_series", &Problem::car_series);
}

void bind_engine(nb::module_& m) {
  using Numbers = std::vector<double>;
  nb::class_<Proposal>(m, "Proposal")
      .def(nb::init<Numbers, Numbers, double, double, double, double, int>());
  nb::class_<Counts>(m, "Counts")
      .def_ro("solver_steps", &Counts::solver_steps)
      .def_ro("proposed", &Counts::proposed)
      .def_ro("accepted", &Counts::accepted)
      .def_ro("sweeps", &Counts::sweeps)
      .def_ro("unfactored", &Counts::unfactored);
  nb::class_<Engine>(m, "Engine")
      .def(nb::init<const Problem&>(), nb::keep_alive<1, 2>(), ReleaseGil())
      .def("interrupt", &Engine::interrupt)
      .def("set_anchor", &Engine::set_anchor)
      .def("condition", &Engine::condition, "theta"_a, "variances"_a, "stream"_a.noconvert().none(),
           "effects"_a.noconvert(), "mu"_a.noconvert(), ReleaseGil())
      .def("log_density_at", &Engine::log_density_at, ReleaseGil())
      .def("advance", &Engine::advance, "theta"_a.noconvert(), "variances"_a.noconvert(),
           "stream"_a.noconvert(), "proposal"_a, "thin"_a, "parameters"_a.noconvert(),
           "mu"_a.noconvert().none(), "variance_draws"_a.noconvert().none(),
           "effects"_a.noconvert().none(), ReleaseGil());
}

}  // namespace STFH_TARGET

#define STFH_MODULE(name) NB_MODULE(name, m)
STFH_MODULE(STFH_TARGET) {
  using namespace STFH_TARGET;
  nb::exception<NumericalFailure>(m, "NumericalFailure", PyExc_RuntimeError);
  m.def("supported_targets", &supported_targets);
  m.def("fill_random", &fill_random);
  bind_problem(m);
  bind_engine(m);
}

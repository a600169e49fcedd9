// The Python binding. Every array is checked before it is read or written.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <atomic>

#include "bind_problem.hpp"
#include "bind_proposal.hpp"
#include "bind_scores.hpp"
#include "sweeper.hpp"

namespace nb = nanobind;
using namespace nb::literals;

namespace STFH_TARGET {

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

Random stream_of(Array<uint64_t>& stream) {
  const uint64_t* words = sized(stream, 4, "the stream");
  require(words[0] | words[1] | words[2] | words[3], "the stream", "must not be all zeros");
  return Random(words);
}

// One thread's workspace. It can advance any chain of its problem.
class Engine {
 public:
  explicit Engine(const Problem& p) : problem_(complete(p)), sweeper_(p) {}

  void interrupt() { interrupted_ = true; }

  void set_anchor(In effects) {
    checked(effects, problem_.effect_count(), "the anchor");
    each_stretch(problem_, [&](size_t own, size_t theirs, size_t count) {
      std::copy_n(effects.data() + theirs, count, numbers(sweeper_.anchor.data()) + own);
    });
  }

  // Draws u and mu once, or finds their means when there is no stream.
  void condition(In theta, In variances, In scales, std::optional<Array<uint64_t>> stream,
                 Array<double> effects, Array<double> mu) {
    [[maybe_unused]] const FlushSubnormals flush;
    load(theta, variances, scales);
    sized(effects, problem_.effect_count(), "effects"), sized(mu, cells(), "mu");
    std::optional<Random> random;
    if (stream) random = stream_of(*stream);
    sweeper_.draw_effects(random ? &*random : nullptr);
    sweeper_.draw_means(random ? &*random : nullptr);
    if (stream) random->store(stream->data());
    export_effects(effects.data());
    problem_.unpack(sweeper_.mu, problem_.periods, mu.data());
  }

  double log_density_at(In theta) {
    [[maybe_unused]] const FlushSubnormals flush;
    require(loaded_, "log_density_at", "must follow condition");
    return sweeper_.log_density_at(sized(theta, problem_.parameters(), "theta"));
  }

  void profile_scales(In theta, In grid, Array<double> out) {
    [[maybe_unused]] const FlushSubnormals flush;
    require(loaded_, "profile_scales", "must follow advance");
    Row scales;
    std::copy_n(checked(grid, kLanes, "the grid", kPositive), kLanes, numbers(&scales));
    sweeper_.profile_scales(sized(theta, problem_.parameters(), "theta"), scales,
                            sized(out, area_scales() * kLanes, "out"));
  }

  // Runs `thin` sweeps for each row of `parameters` (theta, then beta), updating the chain's
  // theta, variances, scales and stream in place.
  Counts advance(Array<double> theta, Array<double> variances, Array<double> scales,
                 Array<uint64_t> stream, const Proposal& proposal, int thin,
                 Array<double> parameters, OptionalDraws mu_draws, OptionalDraws variance_draws,
                 OptionalDraws effect_draws, OptionalDraws tilt_draws) {
    [[maybe_unused]] const FlushSubnormals flush;
    load(theta, variances, scales);
    check_proposal(proposal, theta.size());
    require(parameters.ndim() == 2 && thin > 0, "parameters", "needs a row for each draw");
    const size_t draws = parameters.shape(0), width = theta.size() + problem_.betas();
    sized(parameters, draws * width, "parameters");
    if (mu_draws) sized(*mu_draws, draws * cells(), "mu");
    if (variance_draws) sized(*variance_draws, draws * cells(), "variance_draws");
    if (effect_draws) sized(*effect_draws, draws * problem_.effect_count(), "effects");
    const size_t tilts = proposal.tilt_count();
    if (tilt_draws) sized(*tilt_draws, draws * tilts, "tilts");
    Random random = stream_of(stream);
    for (size_t draw = 0; draw < draws; ++draw) {
      for (int sweep = 0; sweep < thin; ++sweep) {
        if (interrupted_) throw NumericalFailure("interrupted");
        sweeper_.sweep(proposal, random);
      }
      double* row = parameters.data() + draw * width;
      std::copy_n(sweeper_.beta(), problem_.betas(),
                  std::copy(sweeper_.theta.begin(), sweeper_.theta.end(), row));
      if (mu_draws)
        problem_.unpack(sweeper_.mu, problem_.periods, mu_draws->data() + draw * cells());
      if (variance_draws)
        problem_.unpack(sweeper_.latent.variances, problem_.periods,
                        variance_draws->data() + draw * cells());
      if (effect_draws) export_effects(effect_draws->data() + draw * problem_.effect_count());
      if (tilt_draws) std::copy_n(sweeper_.tilts.data(), tilts, tilt_draws->data() + draw * tilts);
    }
    std::copy(sweeper_.theta.begin(), sweeper_.theta.end(), theta.data());
    problem_.unpack(sweeper_.latent.variances, problem_.periods, variances.data());
    problem_.unpack(sweeper_.latent.scales, problem_.tails(), scales.data());
    const Numbers& beta_scales = sweeper_.latent.beta_scales;
    std::copy(beta_scales.begin(), beta_scales.end(), scales.data() + area_scales());
    random.store(stream.data());
    return sweeper_.counts;
  }

 private:
  size_t cells() const { return size_t(problem_.areas) * problem_.periods; }
  size_t area_scales() const { return size_t(problem_.areas) * problem_.tails(); }

  template <class Given>
  void load(Given& theta, Given& variances, Given& scales) {
    const double* values = checked(theta, problem_.parameters(), "theta");
    checked(variances, cells(), "variances", kPositive);
    checked(scales, problem_.scale_count(), "scales", kPositive);
    sweeper_.theta.assign(values, values + theta.size());
    problem_.pack(variances.data(), problem_.periods, sweeper_.latent.variances);
    problem_.pack(scales.data(), problem_.tails(), sweeper_.latent.scales);
    sweeper_.latent.beta_scales.assign(scales.data() + area_scales(),
                                       scales.data() + scales.size());
    sweeper_.counts = {}, loaded_ = true;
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
  bool loaded_ = false;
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
  require(kind != "gamma" || shape >= 1, "the shape", "must be at least 1");
  Random random = stream_of(stream);
  NormalRows rows(random);
  Row row{};
  for (size_t i = 0; i < out.size(); ++i) {
    if (i % kLanes == 0) row = rows.next();
    out.data()[i] = kind == "rows"     ? row[i % kLanes]
                    : kind == "normal" ? random.normal()
                                       : random.gamma(shape);
  }
}

void bind_engine(nb::module_& m) {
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
      .def("condition", &Engine::condition, "theta"_a, "variances"_a, "scales"_a,
           "stream"_a.noconvert().none(), "effects"_a.noconvert(), "mu"_a.noconvert(), ReleaseGil())
      .def("log_density_at", &Engine::log_density_at, ReleaseGil())
      .def("profile_scales", &Engine::profile_scales, "theta"_a, "grid"_a, "out"_a.noconvert(),
           ReleaseGil())
      .def("advance", &Engine::advance, "theta"_a.noconvert(), "variances"_a.noconvert(),
           "scales"_a.noconvert(), "stream"_a.noconvert(), "proposal"_a, "thin"_a,
           "parameters"_a.noconvert(), "mu"_a.noconvert().none(),
           "variance_draws"_a.noconvert().none(), "effects"_a.noconvert().none(),
           "tilts"_a.noconvert().none() = nb::none(), ReleaseGil());
}

}  // namespace STFH_TARGET

#define STFH_MODULE(name) NB_MODULE(name, m)
STFH_MODULE(STFH_TARGET) {
  using namespace STFH_TARGET;
  nb::exception<NumericalFailure>(m, "NumericalFailure", PyExc_RuntimeError);
  m.def("supported_targets", &supported_targets);
  m.def("fill_random", &fill_random);
  bind_problem(m);
  bind_proposal(m);
  bind_scores(m);
  bind_engine(m);
}

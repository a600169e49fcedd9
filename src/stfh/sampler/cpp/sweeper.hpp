// The steps of one sweep. docs/explanations/sampler.md derives them.
#pragma once

#include "preconditioner.hpp"
#include "proposal.hpp"
#include "scale_jump.hpp"
#include "scale_map.hpp"
#include "variance_jump.hpp"

namespace STFH_TARGET {

struct Counts {
  long sweeps = 0, solver_steps = 0, unfactored = 0;
  long proposed = 0, accepted = 0;  // random walks apart
};

// The effects are u = anchor + L'^-1 (L^-1 (b - Q anchor) + z), and z is nearly standard normal
// whatever theta is. It is held on fixed axes, since time modes turn and trade places as theta
// moves. A chain's whole state is theta, the latent variances and its random stream.
class Sweeper {
 public:
  std::vector<double> theta, tilts;
  Latent latent;
  Rows anchor, mu;
  Counts counts;

  explicit Sweeper(const Problem& p)
      : theta(p.parameters()),
        latent(p),
        anchor(p.effect_rows()),
        mu(p.cell_rows()),
        problem_(p),
        current_(std::make_unique<Point>(p)),
        candidate_(std::make_unique<Point>(p)),
        preconditioner_(p),
        variance_jump_(p),
        scale_jump_(p),
        scale_places_(p),
        z_(anchor),
        held_(anchor),
        shift_(anchor),
        residual_(anchor),
        direction_(anchor),
        image_(anchor),
        first_(anchor),
        second_(anchor) {}

  // Draws u given theta and the variances, or sets it to its mean when `random` is null.
  void draw_effects(Random* random) {
    scale_places_.find(theta.data(), latent.scales);
    if (!set(*current_, theta.data()) || !linearise(*current_))
      throw NumericalFailure("the precision matrix could not be factored");
    residual_ = shift_;
    if (random) {
      current_->conditional.draw_noise(*random, first_);
      preconditioner_.solve_lower(first_, second_);
      for (size_t i = 0; i < z_.size(); ++i) residual_[i] += second_[i];
    }
    for (size_t i = 0; i < z_.size(); ++i) z_[i] = Row{} - shift_[i];
    add_solution_to_z();
    current_->conditional.to_axes(z_, held_);
    place(*current_);
  }

  // The log density of (theta, z) at another theta; -infinity outside its support.
  double log_density_at(const double* other) {
    if (!set(*candidate_, other)) return -INFINITY;
    if (!linearise(*candidate_)) return ++counts.unfactored, -INFINITY;
    candidate_->conditional.from_axes(held_, z_);
    place(*candidate_);
    return candidate_->log_density;
  }

  // Metropolis-Hastings on theta with z held fixed, so that u moves along.
  void move_parameters(const Proposal& proposal, Random& random) {
    tilts.assign(proposal.tilt_count(), NAN);
    if (!(random.uniform() < proposal.sweep_share)) return;
    std::vector<double> other(theta.size());
    measure_tilts(proposal);
    for (size_t move = 0; move < proposal.kept.size(); ++move) {
      const bool walk = random.uniform() < proposal.walk_share;
      const double correction = proposal.draw(theta, tilts, move, walk, random, other);
      const double log_ratio = log_density_at(other.data()) - current_->log_density + correction;
      counts.proposed += !walk;
      if (!(std::log(random.uniform()) < log_ratio)) continue;
      counts.accepted += !walk;
      std::swap(current_, candidate_);
      theta = other;
    }
    latent.scales = current_->scales;
  }

  // Draws mu given u, or sets it to its mean when `random` is null.
  void draw_means(Random* random) {
    current_->conditional.predict(current_->effects, mu);
    current_->conditional.noise->complete(mu, latent, random, false);
  }

  void sweep(const Proposal& proposal, Random& random) {
    draw_effects(&random);
    move_parameters(proposal, random);
    current_->conditional.predict(current_->effects, mu);
    variance_jump_.run(current_->conditional, current_->effects, mu, latent.variances, random);
    scale_jump_.run(current_->conditional, current_->effects, mu, latent, random);
    current_->conditional.noise->complete(mu, latent, &random, true);
    draw_variances_given_means(problem_, mu, latent.variances, random);
    draw_beta_scales(random);
    ++counts.sweeps;
  }

  // At another theta, with z held. It overwrites mu, and leaves `out` where there is no density.
  void profile_scales(const double* other, const Row& grid, double* out) {
    if (!std::isfinite(log_density_at(other))) return;
    candidate_->conditional.predict(candidate_->effects, mu);
    scale_jump_.profile(candidate_->conditional, candidate_->effects, mu, latent, grid, out);
  }

  const double* beta() const { return numbers(&current_->effects[problem_.beta_offset]); }

  // u by year, not by time mode. Valid until the next step.
  const Rows& effects() {
    current_->conditional.to_series(current_->effects, first_);
    return first_;
  }

 private:
  struct Point {
    Conditional conditional;
    Rows effects, scales;
    double log_scale_prior = 0, log_root_determinant = 0, log_density = 0;
    explicit Point(const Problem& p) : conditional(p), effects(p.effect_rows()) {}
  };

  // r' P^-1 r at which the solver stops: the error is then about 1% of one posterior standard
  // deviation, summed over all directions together.
  static constexpr double kTolerance = 1e-4;
  static constexpr int kMaxSolverSteps = 5000;

  bool set(Point& point, const double* at) {
    point.log_scale_prior = scale_places_.follow(at, latent.scales);
    point.scales = latent.scales;
    return point.conditional.set(at, latent);
  }

  // Factors P, puts the anchor in point.effects, and sets shift_ = L^-1 (b - Q anchor).
  bool linearise(Point& point) {
    point.conditional.to_modes(anchor, point.effects);
    // Near a variance of zero, single precision could not cancel the anchor, and chains would
    // stick.
    point.conditional.shrink_to_prior(point.effects);
    point.conditional.gradient(point.effects, first_);
    point.log_root_determinant =
        preconditioner_.factor_and_solve_lower(point.conditional, first_, shift_);
    return std::isfinite(point.log_root_determinant);
  }

  // After linearise: completes u from z and evaluates the density, Jacobian included.
  void place(Point& point) {
    for (size_t i = 0; i < z_.size(); ++i) first_[i] = shift_[i] + z_[i];
    preconditioner_.solve_upper(first_, second_);
    for (size_t i = 0; i < z_.size(); ++i) point.effects[i] += second_[i];
    point.log_density = point.conditional.log_density(point.effects) + point.log_scale_prior -
                        point.log_root_determinant;
  }

  // They depend on z and the latent variances and not on theta, so the proposal may use them.
  void measure_tilts(const Proposal& proposal) {
    const double first = tilts.empty() ? 0 : log_density_at(proposal.probes[0].data());
    for (size_t k = 0; k < tilts.size(); ++k) {
      const double tilt = log_density_at(proposal.probes[k + 1].data()) - first;
      tilts[k] = std::isfinite(tilt) ? tilt : 0;
    }
  }

  void draw_beta_scales(Random& random) {
    double* scale = latent.beta_scales.data();
    const double* precision = numbers(current_->conditional.beta_precision.data());
    for (int q : problem_.shrunk) {
      const double square = beta()[q] * beta()[q] * precision[q];
      *scale = redrawn_scale(*scale, square, 1, problem_.shrunk_degrees, random), ++scale;
    }
  }

  // Conjugate gradients on (L^-1 Q L'^-1) v = residual_.
  void add_solution_to_z() {
    direction_ = residual_;
    double size = dot(residual_, residual_);
    bool rough = false;
    for (int step = 0; !(size < kTolerance); ++step) {
      if (step == kMaxSolverSteps || !std::isfinite(size))
        throw NumericalFailure("conjugate gradients did not converge");
      preconditioner_.solve_upper(direction_, first_);
      current_->conditional.multiply(first_, second_);
      ++counts.solver_steps;
      if (rough)
        preconditioner_.solve_rough_lower(second_, image_);
      else
        preconditioner_.solve_lower(second_, image_);
      if (step == 0 && (rough = settle_smooth_block()))
        if ((size = dot(residual_, residual_)) < kTolerance) return;
      const double length = size / dot(direction_, image_);
      Row squares{};
      for (size_t i = 0; i < z_.size(); ++i) {
        residual_[i] -= image_[i] * length;
        squares += residual_[i] * residual_[i];
      }
      const double ratio = squares.sum() / size;
      size = squares.sum();
      for (size_t i = 0; i < z_.size(); ++i) {
        z_[i] += direction_[i] * length;
        direction_[i] = residual_[i] + direction_[i] * ratio;
      }
    }
  }

  // Unless rounding has spoilt it, the system is the identity on the smooth block. If the first
  // step confirms that, this solves that block and leaves the later steps only the rough modes.
  bool settle_smooth_block() {
    for (size_t i = 0; i < z_.size(); ++i) first_[i] = image_[i] - residual_[i];
    const double misses = dot(first_, first_);
    preconditioner_.clear_smooth(first_);
    if (!(misses * (1 + 1e-12) - dot(first_, first_) < kTolerance / 10)) return false;
    preconditioner_.clear_smooth(direction_), preconditioner_.clear_smooth(image_);
    for (size_t i = 0; i < z_.size(); ++i) z_[i] += residual_[i] - direction_[i];
    residual_ = direction_;
    return true;
  }

  const Problem& problem_;
  std::unique_ptr<Point> current_, candidate_;
  Preconditioner preconditioner_;
  VarianceJump variance_jump_;
  ScaleJump scale_jump_;
  ScalePlaces scale_places_;
  Rows z_, held_, shift_, residual_, direction_, image_, first_, second_;
};

}  // namespace STFH_TARGET

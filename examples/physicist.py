"""Finite-size scaling, a shock on the coexistence line, and a simulation held against the exact answer."""

import numpy as np

import asep

print("In the maximal-current phase J_n/J_∞ − 1 falls like 3/(2n):")
model = asep.Model(alpha=0.9, beta=0.8, gamma=0.1, delta=0.05, q=0.3)
for n in 100, 1_000, 10_000:
    state = model.stationary(n)
    print(f"  n = {n:>6}: n (J_n/J_∞ − 1) = {n * (state.current / model.phase().current - 1):.4f} ({state.method})")

print("On the coexistence line the shock is anywhere, so the mean density of a sample is spread evenly:")
shock = asep.Model.from_askey_wilson(a=3, b=3, q=0.3)
densities = shock.stationary(400).sample(20_000, rng=0).mean(axis=1)
print("  samples in four bins from 0.35 to 0.65:", np.histogram(densities, bins=4, range=(0.35, 0.65))[0])

print("A run that starts from exact samples needs no burn-in:")
run = asep.simulate(model, 50, time=1e5, initial="stationary", replicas=2, rng=0)
print(f"  simulated current {run.current:.4f} ± {run.current_error:.4f}, exact {model.stationary(50).current:.4f}")

print("Under reverse bias the current is exponentially small, and still has all its digits:")
print(" ", asep.Model(alpha=1, beta=1, q=2).stationary(200, digits=20).current)

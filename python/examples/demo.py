"""Simulates a built-in code, prints failure rates and speed, and writes demo.png."""

import qpeel

code = qpeel.codes.get("hgp_2025")
rates = [0.24, 0.28, 0.32, 0.36, 0.40, 0.44]
result = qpeel.simulate(
    code, rates, decoders=["peeling", "cluster-20", "cluster"], max_shots=2_000_000, max_errors=300, seed=1
)
print(code, result, sep="\n")
result.plot().figure.savefig("demo.png", dpi=120)
print("The plot is in demo.png.")

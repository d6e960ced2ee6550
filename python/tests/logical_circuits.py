"""Circuits without noise that no change of basis makes CSS."""

import stim


def colour_memory(distance, rounds=None):
    return stim.Circuit.generated("color_code:memory_xyz", distance=distance, rounds=rounds or distance)


def surface_with_h_and_s(distance, gates="S H S H S H"):
    """An unrotated surface code from surface-sim, with a round of checks after each logical gate."""
    from surface_sim import Detectors
    from surface_sim.circuit_blocks.unrot_surface_code_css import gate_to_iterator
    from surface_sim.experiments import experiment_from_circuit
    from surface_sim.layouts import unrot_surface_codes
    from surface_sim.models import NoiselessModel

    lines = ["R 0", *(f"{gate} 0" for gate in gates.split()), "M 0\nOBSERVABLE_INCLUDE(0) rec[-1]"]
    logical, layouts = stim.Circuit("\nTICK\n".join(lines)), unrot_surface_codes(1, distance=distance)
    model, detectors = (
        NoiselessModel.from_layouts(*layouts),
        Detectors.from_layouts(*layouts, frame="pre-gate"),
    )
    return experiment_from_circuit(logical, layouts, model, detectors, gate_to_iterator, anc_reset=True)

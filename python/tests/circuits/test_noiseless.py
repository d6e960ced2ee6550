"""Neither noise adder touches what is tagged as noiseless."""

import pytest
import stim

import qpeel

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
each_tag = pytest.mark.parametrize("tag", ["noiseless", "__IMMUNE_TO_NOISE__", "encoder __IMMUNE_TO_NOISE__"])


def circuit_of(text):
    return stim.Circuit(text.replace(";", "\n"))


@each_tag
def test_erasures_skip_tagged_instructions_and_blocks(tag):
    perfect = f"CX[{tag}] 0 1;MPP[{tag}] X0*X1 Z0*Z1*Z2;REPEAT[{tag}] 5 {{;CZ 0 1;REPEAT 2 {{;MZZ 0 1;}};}}"
    noisy = qpeel.add_erasure_noise(circuit_of(f"{perfect};CX[other] 2 3"), 0.1)
    assert noisy == circuit_of(
        f"{perfect};CX[other] 2 3;HERALDED_ERASE(0.1) 2 3;DETECTOR rec[-2];DETECTOR rec[-1]"
    )


@each_tag
def test_loss_puts_no_faults_checks_or_misreads_there(tag):
    perfect = f"CX[{tag}] 0 1;M[{tag}] 0;REPEAT[{tag}] 1 {{;CZ 0 1;M 1;HERALDED_ERASE[loss_check](0) 0;}}"
    plain = circuit_of(f"CX 0 1;{perfect};CX 0 2;M 2")
    assert qpeel.add_loss_noise(plain, 0.1, check_every=2, false_negative=0.25) == circuit_of(
        f"CX 0 1;I_ERROR[loss](0.1) 0 1;{perfect};CX 0 2;I_ERROR[loss](0.1) 0 2;"
        "I_ERROR[loss_misread](0, 0.25) 0;HERALDED_ERASE[loss_check](0) 0;I_ERROR[reload] 0;"
        "I_ERROR[loss_misread](0, 0.25) 2;M 2"
    )


@pytest.mark.parametrize(("passes", "due"), [(1, [1]), (2, [0]), (7, [1]), (10**9, [0])])
def test_an_atoms_count_of_gates_follows_it_through_noiseless_swaps(passes, due):
    plain = circuit_of(f"CX 0 2;R[noiseless] 2;REPEAT[noiseless] {passes} {{;SWAP 0 1;CZ 4 5;}};CX 0 2 1 3")
    noisy = qpeel.add_loss_noise(plain, 0.1, check_every=2)
    assert noisy[-2] == stim.CircuitInstruction("HERALDED_ERASE", due, [0], tag="loss_check")
    assert str(noisy).count("[loss]") == 2
    assert str(qpeel.add_erasure_noise(noisy, 0.1)).count("HERALDED_ERASE(0.1)") == 2


def test_a_noiseless_loop_looks_back_past_heralds_and_stays_noiseless_when_written_out():
    plain = circuit_of(
        "H 0;M 0;CX 1 2;REPEAT[noiseless] 4 {;CZ 0 3;M 0;DETECTOR rec[-1] rec[-2];};DETECTOR rec[-1] rec[-5]"
    )
    noisy = qpeel.add_erasure_noise(plain, 1)
    assert noisy.compile_detector_sampler().sample(50).tolist() == [[True] * 2 + [False] * 5] * 50
    lossy = qpeel.add_loss_noise(noisy, 0.1).flattened()
    assert [str(line) for line in lossy if line.tag == "loss"] == ["I_ERROR[loss](0.1) 1 2"]


@pytest.mark.parametrize(
    "loop",
    [
        "REPEAT[noiseless] 2000000 {;CX 0 1;DETECTOR rec[-1];}",
        "REPEAT 2000000 {;CX[noiseless] 0 1;DETECTOR rec[-1];}",
        "REPEAT 1 {;REPEAT[noiseless] 2000000 {;CX 0 1;DETECTOR rec[-1];};}",
    ],
)
def test_a_long_loop_that_gets_no_heralds_need_not_be_written_out(loop):
    noisy = qpeel.add_erasure_noise(circuit_of(f"CX 0 1;M 2;{loop}"), 0.1)
    assert noisy[-1:] == circuit_of(loop)


@pytest.mark.parametrize("add", [qpeel.add_erasure_noise, qpeel.add_loss_noise])
def test_a_circuit_that_is_all_noiseless_is_warned_of(add):
    plain = circuit_of("CX[noiseless] 0 1")
    with pytest.warns(UserWarning, match="only noiseless ones, so no noise was added"):
        assert add(plain, 0.1) == plain


def test_perfect_boundary_rounds_keep_the_distance():
    """The three-qubit repetition code survives any one fault, but not one inside its last round."""
    ideal = "MPP[{0}] Z0*Z1 Z1*Z2 Z0*Z9"
    text = (
        f"{ideal};CX 0 3 1 4 2 5;{ideal};"
        "DETECTOR rec[-3] rec[-6];DETECTOR rec[-2] rec[-5];OBSERVABLE_INCLUDE(0) rec[-1] rec[-4]"
    )
    distances = [
        len(
            qpeel.add_loss_noise(
                circuit_of(text.format(tag)), 0.01, loss_fraction=0
            ).shortest_graphlike_error()
        )
        for tag in ("noiseless", "noisy")
    ]
    assert distances == [3, 1]

"""Every layout of good input gives the same answer, and bad input a message that names the cause."""

import numpy as np
import pytest
from scipy import sparse

import qpeel
import reference
from qpeel import ClusterDecoder

H = np.array([[1, 1, 0, 0, 1, 0, 0, 0, 0, 1], [0, 1, 1, 0, 0, 1, 0, 0, 1, 0], [0, 0, 1, 1, 0, 0, 1, 0, 1, 1]])
SYNDROMES, ERASURES, _ = reference.sample(H, 0.5, 40)


@pytest.fixture(scope="module")
def decoder():
    return ClusterDecoder(H)


def assert_works(decoder):
    assert reference.valid(
        H, SYNDROMES, ERASURES, decoder.decode_batch(SYNDROMES, ERASURES).corrections
    ).all()


@pytest.mark.parametrize(
    "form",
    [
        *(
            getattr(sparse, f"{layout}_{kind}")
            for layout in ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")
            for kind in ("matrix", "array")
        ),
        *(np.dtype(dtype).type for dtype in (bool, np.int8, np.uint64, np.float16, np.float64)),
        np.ndarray.tolist,
        np.asfortranarray,
        lambda h: h.astype(">i2"),
        lambda h: sparse.csr_matrix(h).todense(),
    ],
)
def test_matrix_forms(form):
    assert_works(ClusterDecoder(form(H)))


def test_stored_zeros_and_unsorted_indices_are_read_and_left_alone():
    parts = [1, 0, 1, 1, 1], [1, 2, 0, 2, 1], [0, 3, 5]
    h = sparse.csr_matrix(parts, dtype=np.uint8)
    decoder = ClusterDecoder(h)
    assert (h.data.tolist(), h.indices.tolist(), h.indptr.tolist()) == parts
    h.indices[:] = 0
    assert decoder.decode([0, 1], [0, 0, 1]).tolist() == [0, 0, 1]


@pytest.mark.parametrize("shape", [(0, 5), (5, 0), (0, 0), (3, 4)])
@pytest.mark.parametrize("shots", [0, 1, 100])
def test_matrices_with_no_ones(shape, shots):
    decoder = ClusterDecoder(np.zeros(shape), observables=np.zeros((0, shape[1])))
    erasures = np.ones((shots, shape[1]), bool)
    result = decoder.decode_batch(np.zeros((shots, shape[0]), bool), erasures)
    assert (result.corrections.shape, result.predictions.shape) == ((shots, shape[1]), (shots, 0))
    assert not result.corrections.any()
    assert not result.status.any()
    assert decoder.analyze(erasures).largest_cluster.tolist() == [min(1, shape[1])] * shots


def corrupt_csr(matrix, part):
    h = sparse.csr_matrix(matrix)
    getattr(h, part)[1] = 10**6
    return h


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"check_matrix": [[1, 0], [0, 2]]}, ValueError, r"check_matrix .* 2 at row 1, column 1.*% 2"),
        ({"check_matrix": [[1, np.nan]]}, ValueError, "nan at row 0, column 1"),
        ({"check_matrix": [[256, 0]]}, ValueError, "256 at row 0"),
        ({"check_matrix": [[0, 0.5]]}, ValueError, "0.5 at row 0"),
        ({"check_matrix": sparse.csc_matrix([[0, 0], [-1, 0]])}, ValueError, "-1 at row 1, column 0"),
        ({"check_matrix": sparse.coo_matrix(([True, True], ([0, 0], [1, 1])))}, ValueError, "2 at row 0"),
        ({"check_matrix": corrupt_csr(H, "indices")}, ValueError, "not a valid sparse matrix"),
        ({"check_matrix": corrupt_csr(0 * H, "indptr")}, ValueError, "not a valid sparse matrix"),
        ({"check_matrix": [1, 0]}, ValueError, r"two dimensions.*\(2,\)"),
        ({"check_matrix": [[1, 0], [1]]}, ValueError, "rows differ in length"),
        ({"check_matrix": "h.txt"}, TypeError, "check_matrix .* is a str.*load_matrix"),
        ({"check_matrix": qpeel.codes.toric(2)}, TypeError, "whole code.* code.hz"),
        ({"check_matrix": [[1j]]}, TypeError, "complex128"),
        ({"check_matrix": sparse.coo_matrix((1, 2**40))}, ValueError, "at most"),
        ({"observables": np.ones((10, 2))}, ValueError, r"observables must have 10 columns.*\(10, 2\).*\.T"),
        ({"max_cluster_size": -1}, ValueError, "max_cluster_size must be 0 or more, but is -1"),
        ({"max_cluster_size": 2.5}, TypeError, "max_cluster_size must be an integer, but is 2.5"),
        ({"threads": 0}, ValueError, "threads must be 1 or more, but is 0"),
        ({"threads": True}, TypeError, "threads must be an integer"),
    ],
)
def test_bad_construction(arguments, error, message):
    with pytest.raises(error, match=message):
        ClusterDecoder(**{"check_matrix": H, **arguments})


def test_huge_options_mean_no_limit():
    assert_works(ClusterDecoder(H, max_cluster_size=10**30, threads=10**30))


def with_entry(array, value, dtype):
    changed = array.astype(dtype)
    changed[(-1,) * array.ndim] = value
    return changed


@pytest.mark.parametrize(
    ("syndrome", "erasure", "error", "message"),
    [
        (
            [0, 0, 0],
            [1, 5, 7],
            ValueError,
            r"erasure has 3 entries .* 10 qubits.*numpy.isin\(numpy.arange\(10\)",
        ),
        ([0, 0, 0], np.arange(10, dtype=np.uint8), ValueError, "has 2 at position 2.*numpy.isin"),
        ([0, 0, 0], {1, 5}, TypeError, "numpy.isin"),
        (ERASURES[0], SYNDROMES[0], ValueError, "syndrome has 10 entries .* 3 checks.*transposed"),
        (np.uint8([0, 0, 3]), ERASURES[0], ValueError, "syndrome .* 3 at position 2.*% 2"),
        ([0, 0, 256], ERASURES[0], ValueError, "256 at position 2"),
        ([0, np.nan, 0], ERASURES[0], ValueError, "nan at position 1"),
        (SYNDROMES, ERASURES, ValueError, r"\(40, 3\).*decode_batch"),
        (None, ERASURES[0], TypeError, "syndrome .* NoneType"),
        (np.ma.masked_equal([0, 1, 0], 1), ERASURES[0], ValueError, "masked"),
    ],
)
def test_bad_shot(decoder, syndrome, erasure, error, message):
    with pytest.raises(error, match=message) as caught:
        decoder.decode(syndrome, erasure)
    assert not isinstance(caught.value, qpeel.DecodingError)
    assert_works(decoder)


PACKED = reference.pack(SYNDROMES), reference.pack(ERASURES)


@pytest.mark.parametrize(
    ("syndromes", "erasures", "packed", "error", "message"),
    [
        (SYNDROMES, ERASURES, True, ValueError, r"syndromes must have shape \(shots, 1\).*looks unpacked"),
        (*PACKED, False, ValueError, "looks packed"),
        (SYNDROMES.T, ERASURES, False, ValueError, r"pass syndromes\.T"),
        (ERASURES, SYNDROMES, False, ValueError, "check matrix transposed"),
        (SYNDROMES[0], ERASURES[0], False, ValueError, "batch of one"),
        (SYNDROMES[1:], ERASURES, False, ValueError, "39 rows and erasures has 40"),
        (
            SYNDROMES,
            with_entry(ERASURES, 2, np.uint8),
            False,
            ValueError,
            "erasures .* shot 39 has 2 at position 9",
        ),
        (with_entry(SYNDROMES, 257, int), ERASURES, False, ValueError, "shot 39 has 257 at position 2"),
        (with_entry(SYNDROMES, -1, np.int8), ERASURES, False, ValueError, "has -1"),
        (SYNDROMES, with_entry(ERASURES, np.nan, float), False, ValueError, "erasures .* has nan"),
        (PACKED[0], with_entry(PACKED[1], 256, int), True, ValueError, "0 to 255.* has 256"),
        (PACKED[0].astype(bool), PACKED[1], True, TypeError, "uint8.* bool"),
        (sparse.csr_matrix(SYNDROMES), ERASURES, False, TypeError, "toarray"),
        (SYNDROMES, ERASURES, "no", TypeError, "bit_packed must be True or False"),
    ],
)
def test_bad_batch(decoder, syndromes, erasures, packed, error, message):
    with pytest.raises(error, match=message):
        decoder.decode_batch(syndromes, erasures, bit_packed=packed)
    assert_works(decoder)


def read_only(array, _):
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def memory_mapped(array, folder):
    path = folder / f"{array.shape[1]}.npy"
    np.save(path, array)
    return np.load(path, mmap_mode="r")


@pytest.mark.parametrize(
    "layout",
    [
        read_only,
        memory_mapped,
        lambda a, _: np.asfortranarray(a),
        lambda a, _: np.repeat(a, 2, axis=0)[::2],
        lambda a, _: np.repeat(a, 3, axis=1)[:, ::3],
        lambda a, _: a[::-1].copy()[::-1],
        lambda a, _: a.astype(bool),
        lambda a, _: a.astype(">i8"),
        lambda a, _: a.astype(np.float32),
        lambda a, _: a.tolist(),
    ],
)
def test_layouts_of_shots(decoder, layout, tmp_path, monkeypatch):
    monkeypatch.setattr("qpeel._checks.shots._SLAB_ENTRIES", 170)  # several slabs, the last one short
    want = decoder.decode_batch(SYNDROMES, ERASURES).corrections
    syndromes, erasures = layout(SYNDROMES, tmp_path), layout(ERASURES, tmp_path)
    assert np.array_equal(decoder.decode_batch(syndromes, erasures).corrections, want)
    assert np.array_equal(decoder.decode(syndromes[7], erasures[7]), want[7])
    sizes = decoder.analyze(erasures).stopping_set_size
    assert np.array_equal(sizes, decoder.analyze(ERASURES).stopping_set_size)

import galois
import pytest
import qldpc

import qpeel

H = [[1, 1, 0], [0, 1, 1]]


@pytest.mark.parametrize("order", [3, 4])
def test_another_field_is_refused_whatever_its_entries(order, tmp_path):
    field = galois.GF(order, compile="python-calculate")
    decoder = qpeel.ClusterDecoder(H)
    for use in (
        lambda: qpeel.ClusterDecoder(field(H)),
        lambda: qpeel.ClusterDecoder(field([[1, 2, 0]])),
        lambda: qpeel.ClusterDecoder(list(field(H))),
        lambda: qpeel.ClusterDecoder(qldpc.codes.ClassicalCode(field(H))),
        lambda: qpeel.codes.hypergraph_product(field(H)),
        lambda: qpeel.save_matrix(tmp_path / "h.npz", field(H)),
        lambda: decoder.decode(field([1, 1]), [1, 1, 1]),
        lambda: decoder.decode_batch(field([[1, 1]]), [[1, 1, 1]]),
    ):
        with pytest.raises(ValueError, match=rf"GF\({order}\)") as refusal:
            use()
        assert "% 2" not in str(refusal.value)


def test_the_binary_field_is_taken():
    assert qpeel.ClusterDecoder(galois.GF2(H)).decode(galois.GF2([1, 1]), [0, 1, 0]).tolist() == [0, 1, 0]

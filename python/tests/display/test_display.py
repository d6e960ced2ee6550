"""What objects look like in a notebook."""

from xml.etree import ElementTree

import qpeel


def shown(thing):
    table = ElementTree.fromstring(thing._repr_html_())
    caption, *rows = ([*map("".join, (cell.itertext() for cell in part))] for part in [table[:1], *table[1:]])
    return caption[0], dict(rows)


def test_a_codes_name_stays_text():
    name = "<script>$x$ & y"
    code = qpeel.CssCode([[1, 1, 1, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]], name=name)
    assert "$x$" not in code._repr_html_()
    assert shown(code) == (
        f"CssCode {name}",
        {
            "qubits": "4",
            "logical qubits": "1",
            "X checks": "1, of weight up to 4",
            "Z checks": "2, of weight up to 2",
        },
    )


def test_a_decoder_and_its_results():
    decoder = qpeel.ClusterDecoder([[1, 1, 0], [0, 1, 1]], observables=[[1, 0, 0]], max_cluster_size=0)
    assert shown(decoder)[1] == {"checks": "2", "qubits": "3", "observables": "1", "max_cluster_size": "0"}
    erasures = [[1, 1, 1]] + [[0, 0, 0]] * 2 + [[1, 0, 0]] * 1000
    batch = decoder.decode_batch([[1, 0]] * 1003, erasures)
    assert shown(batch)[1] == {"shots": "1,003", "solved": "1,000", "gave up": "1", "inconsistent": "2"}
    assert shown(decoder.analyze(erasures))[1] == {
        "shots": "1,003",
        "with a stopping set": "1",
        "largest stopping set": "3",
        "largest cluster": "1",
        "with a lost logical": "1",
    }

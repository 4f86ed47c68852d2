import pytest

from _compcheck.errors import InputError
from _compcheck.text import SPELL_AS_FLAGS
from generators.graph_files import read_graph


@pytest.fixture(autouse=True)
def messages_name_flags():
    token = SPELL_AS_FLAGS.set(True)
    yield
    SPELL_AS_FLAGS.reset(token)


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Writes text or bytes to a file whose name says nothing of its format."""
    path = tmp_path_factory.mktemp("graphs") / "input"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="session")
def read(saved):
    return lambda content, **options: read_graph(saved(content), **options)


@pytest.fixture(scope="session")
def edges(read):
    """Reads a file, and returns its edges as text such as "a-b:2 b-c:1/2"."""

    def listed(content, **options):
        graph = read(content, **options)
        found = [(*sorted([graph.labels[i], graph.labels[j]]), w) for i, j, w in graph.edges()]
        return " ".join(f"{a}-{b}:{weight}" for a, b, weight in sorted(found))

    return listed


@pytest.fixture(scope="session")
def refusal(read):
    """Reads a bad file, and returns the message without the file's name."""

    def message(content, kind=InputError, **options):
        with pytest.raises(kind) as caught:
            read(content, **options)
        name, _, rest = str(caught.value).partition(": ")
        assert name.endswith("input")
        assert rest.isprintable()
        return rest

    return message

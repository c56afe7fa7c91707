import pytest

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import ReadOptions, read_totals


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as if they were a file named banks.csv."""

    def read(content, reader=read_totals, **options):
        path = tmp_path / "banks.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(path, ReadOptions(**options))

    return read


@pytest.fixture
def refusal(read):
    """The message with which the content is refused."""

    def refusal(content, reader=read_totals, **options):
        with pytest.raises(InputError) as caught:
            read(content, reader, **options)
        return str(caught.value)

    return refusal

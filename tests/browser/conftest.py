import pytest
from driver import ROOT, SITE, chromium, serve


@pytest.fixture(scope="session")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def site():
    """The folder of the built site, which must be newer than the book and the library."""
    if not (SITE / "index.html").exists():
        pytest.fail("There is no site to test: run `make test-browser`", pytrace=False)
    built = (SITE / "index.html").stat().st_mtime
    patterns = [
        "_*.yml",
        "jhj/**/*.py",
        "book/_course/**/*.py",
        "book/*.*",
        "book/*/*.md",
        "book/_ext/*.*",
        "book/_static/*",
    ]
    for source in (path for pattern in patterns for path in ROOT.glob(pattern)):
        if source.is_file() and source.stat().st_mtime > built:
            pytest.fail(f"{source.name} is newer than the site: run `make book`", pytrace=False)
    return SITE


@pytest.fixture(scope="session")
def site_url(site):
    with serve(site) as url:
        yield url

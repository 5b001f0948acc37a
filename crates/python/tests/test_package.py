"""What the installed wheel says about itself."""

import importlib.metadata
import importlib.resources


def test_the_wheel_has_its_description_and_both_licences():
    wheel = importlib.metadata.distribution("polarguard")
    assert "pg.snr_threshold" in wheel.read_text("METADATA")
    assert "Permission is hereby granted" in wheel.read_text("licenses/LICENSE-MIT")
    assert "Apache License" in wheel.read_text("licenses/LICENSE-APACHE")


def test_the_wheel_has_the_notices_of_what_is_compiled_into_it():
    notices = (importlib.resources.files("polarguard") / "THIRD-PARTY-NOTICES.txt").read_text(
        "utf-8"
    )
    listed, texts = notices.split("=" * 80, 1)
    for name in ["tiny-skia", "dejavu", "encoding_rs", "pyo3", "rayon"]:
        assert f"\n{name}-" in listed and f"{name}-" in texts, name
    assert "Bitstream Vera" in texts

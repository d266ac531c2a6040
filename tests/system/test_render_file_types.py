"""eqlab render: file types, pipes, tags and damaged input."""

import json
import os
import subprocess
import time

import numpy as np
import pytest

from audio import (ffmpeg, noise, parse_wav, read_wav, rms_db, sine, tool, wav_bytes, wav_chunks,
                   write_wav)
from program import EQLAB, run, write_preset

LOSSLESS = ("wav flac aiff caf w64 rf64 wavex au avr htk iff ircam mat4 mat5 mpc nist paf pvf sds "
            "voc").split()
LOSSY = ["ogg", "opus", "mp3"]
MUSIC = noise(48000, bits=16)


@pytest.fixture
def flat(tmp_path):
    return write_preset(tmp_path / "flat.ini")


@pytest.fixture
def song(tmp_path):
    return write_wav(tmp_path / "song.wav", MUSIC, depth="16")


def decode(flat, path):
    """The samples and the messages that eqlab gets from a file."""
    result = run("render", flat, path, "-", "--depth", "f64", text=False)
    return parse_wav(result.stdout).samples, result.stderr.decode()


def pipe(flat, content, *options):
    return run("render", flat, "-", "-", *options, input=content, text=False)


def convert(source, extension, *options):
    path = source.with_name(f"converted.{extension}")
    ffmpeg("-i", source, *options, path)
    return path


def probe(path):
    return json.loads(tool("ffprobe", "-v", "error", "-show_format", "-show_streams", "-of", "json",
                           path))


@pytest.mark.parametrize("kind", LOSSLESS)
def test_every_lossless_type_returns_its_samples(flat, tmp_path, kind):
    samples = noise(4000, 1, level=1, bits=16)
    source = write_wav(tmp_path / "in.wav", samples, 8000, "16")
    output = tmp_path / f"out.{kind.upper()}"
    assert run("render", flat, source, output).stderr == ""
    assert np.array_equal(decode(flat, output)[0], samples)

    piped = pipe(flat, source.read_bytes(), "--format", kind).stdout
    assert np.array_equal(parse_wav(pipe(flat, piped).stdout).samples, samples)


@pytest.mark.parametrize("kind, rate, error_db", [("wve", 8000, -45), ("xi", 44100, -95)])
def test_types_with_one_rate_take_that_rate_alone(flat, tmp_path, kind, rate, error_db):
    samples, output = sine(440, rate=rate), tmp_path / f"out.{kind}"
    source = write_wav(tmp_path / "in.wav", samples, rate, "16")
    run("render", flat, source, output)
    assert rms_db(decode(flat, output)[0] - samples) < error_db
    assert f"--rate {rate}" in run("render", flat, source, output, "--rate", 32000, status=2).stderr


def test_raw_output_is_little_endian(flat, song):
    output = pipe(flat, song.read_bytes(), "--format", "raw").stdout
    assert output == wav_chunks(song.read_bytes())[b"data"][1]


@pytest.mark.parametrize("kind", LOSSY)
def test_lossy_types_keep_length_and_sound(flat, tmp_path, kind):
    samples = np.hstack([sine(440, 0.5, 1), sine(1000, 0.25, 1)])
    source, output = write_wav(tmp_path / "in.wav", samples), tmp_path / f"out.{kind}"
    assert run("render", flat, source, output).stderr == ""
    theirs = parse_wav(ffmpeg("-i", output, "-f", "wav", "-")).samples
    assert rms_db(theirs[:47000] - samples[:47000]) < -35

    back = tmp_path / "back.wav"
    assert run("render", flat, output, back).stderr == ""
    assert read_wav(back).depth == "24"
    assert rms_db(read_wav(back).samples - samples) < -35
    assert pipe(flat, source.read_bytes(), "--format", kind).stdout == output.read_bytes()


def test_a_second_run_gives_the_same_bytes(flat, tmp_path):
    source = write_wav(tmp_path / "in.wav", noise(2000, 1), 8000, "f32")

    def render_all():
        for kind in LOSSLESS + LOSSY:
            run("render", flat, source, tmp_path / "out", "--format", kind)
            yield kind, (tmp_path / "out").read_bytes()

    first = dict(render_all())
    time.sleep(1.01)  # headers hold the time in seconds
    assert [kind for kind, content in render_all() if content != first[kind]] == []


@pytest.mark.parametrize("kind", ["wav", "flac", "aiff", "ogg"])
def test_audio_of_no_length_gives_a_valid_file(flat, tmp_path, kind):
    source, output = write_wav(tmp_path / "in.wav", MUSIC[:0]), tmp_path / f"out.{kind}"
    assert "no samples" in run("render", flat, source, output).stderr
    assert probe(output)["streams"][0]["channels"] == 2


def test_a_file_that_would_not_open_again_is_an_error(flat, tmp_path):
    source, output = write_wav(tmp_path / "in.wav", MUSIC[:0]), tmp_path / "out.opus"
    assert "does not fit in opus" in run("render", flat, source, output, status=2).stderr
    assert not output.exists()


@pytest.mark.parametrize("depth", ["32", "f32", "f64"])
def test_a_depth_that_does_not_fit_becomes_the_nearest(flat, tmp_path, depth):
    source, output = write_wav(tmp_path / "in.wav", MUSIC, depth=depth), tmp_path / "out.flac"
    assert "writing 24-bit" in run("render", flat, source, output).stderr
    assert probe(output)["streams"][0]["bits_per_raw_sample"] == "24"


@pytest.mark.parametrize("name, options, parts", [
    ("out.flac", ["--depth", "32"], ["flac", "8, 16 or 24"]),
    ("out.mp3", ["--depth", "16"], ["mp3", "lossy"]),
    ("out.wav", ["--depth", "20"], ["--depth", "f64"]),
    ("out.wav", ["--dither", "tdpf"], ["--dither", "tpdf"]),
    ("out.wav", ["--residual=all"], ["--residual", "arithmetic"]),
    ("out.opus", ["--rate", "44100"], ["44100", "--rate 48000"]),
    ("out.mp3", ["--rate", "96000"], ["96000", "--rate 48000"]),
    ("out.ogg", ["--rate", "384000"], ["384000", "--rate 48000"]),
    ("out.htk", [], ["htk", "mono"]),
    ("out.m4a", [], ["out.m4a", "--format", "flac"]),
    ("out", [], ["--format"]),
    ("nowhere/out.wav", [], ["nowhere/out.wav", "folder"]),
])
def test_an_output_that_cannot_be_made_leaves_nothing(flat, song, tmp_path, name, options, parts):
    message = run("render", flat, song, tmp_path / name, *options, status=2).stderr
    assert all(part in message for part in parts), message
    assert sorted(tmp_path.iterdir()) == [flat, song]


@pytest.mark.parametrize("content, cause", [
    (None, "No such file"),
    ("folder", "folder"),
    (b"", "empty"),
    (b"freq = 100\n" * 50, "not audio"),
    (wav_bytes(MUSIC)[:30], "damaged"),
    (wav_bytes(noise(10, 9)), "9 channels"),
    (wav_bytes(noise(10), rate=4000), "--rate"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_input_is_named_with_its_cause(flat, tmp_path, content, cause):
    source = tmp_path / "bad.wav"
    if content == "folder":
        source.mkdir()
    elif content is not None:
        source.write_bytes(content)
    message = run("render", flat, source, tmp_path / "out.wav", status=2).stderr
    assert f"{source}: " in message and cause in message.replace(str(source), "")
    assert not (tmp_path / "out.wav").exists()


@pytest.mark.parametrize("name", ["notes.au", "notes.mp3"])
def test_an_extension_does_not_make_text_audio(flat, tmp_path, name):
    (tmp_path / name).write_text("freq = 100\n" * 50)
    assert "eqlab reads WAV" in run("render", flat, tmp_path / name, "-", status=2).stderr


def test_endless_input_that_is_not_audio_is_refused(flat):
    assert "not audio" in run("render", flat, "/dev/zero", "-", status=2).stderr


@pytest.mark.parametrize("kind", ["wav", "rf64", "aiff", "au", "w64", "flac", *LOSSY])
def test_a_file_cut_short_draws_a_warning(flat, tmp_path, kind):
    source, cut = write_wav(tmp_path / "in.wav", noise(150000, 1)), tmp_path / f"cut.{kind}"
    run("render", flat, source, cut)
    whole, _ = decode(flat, cut)
    cut.write_bytes(cut.read_bytes()[:cut.stat().st_size * 6 // 10])

    samples, messages = decode(flat, cut)
    assert messages.count("cut short") == 1
    assert 40000 < len(samples) < 100000 and np.array_equal(samples, whole[:len(samples)])
    assert pipe(flat, cut.read_bytes()).stderr.count(b"cut short") == 1


@pytest.mark.parametrize("kind", ["ogg", "opus"])
def test_ogg_is_cut_short_just_when_its_last_page_is_missing(flat, tmp_path, kind):
    path = tmp_path / f"out.{kind}"
    for frames in 100, 24000, 150000:
        run("render", flat, write_wav(tmp_path / "in.wav", noise(frames, 1)), path)
        assert decode(flat, path)[1] == "" and pipe(flat, path.read_bytes()).stderr == b""
    path.write_bytes(path.read_bytes().rpartition(b"OggS")[0])
    assert "cut short" in decode(flat, path)[1]
    assert b"cut short" in pipe(flat, path.read_bytes()).stderr


def test_damage_inside_a_flac_draws_a_warning(flat, song):
    path = convert(song, "flac")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)
    assert "damaged" in decode(flat, path)[1]


def test_an_mp3_without_a_length_is_read_to_its_end(flat, tmp_path):
    # A loud start makes the length that is guessed from the first frame far too short.
    source = write_wav(tmp_path / "in.wav", np.vstack([MUSIC, 0 * MUSIC, 0 * MUSIC, MUSIC]))
    path = convert(source, "mp3", "-q:a", 2, "-write_xing", 0)
    samples, messages = decode(flat, path)
    theirs = parse_wav(ffmpeg("-i", path, "-f", "wav", "-")).samples
    assert messages == "" and rms_db(samples - theirs) < -80
    piped = pipe(flat, path.read_bytes(), "--depth", "f64")
    assert np.array_equal(parse_wav(piped.stdout).samples, samples)


@pytest.mark.parametrize("options", [
    "-f wav", "-f wav -c:a pcm_f32le", "-f wav -c:a pcm_s24le", "-f aiff", "-f au", "-f w64",
    "-f flac",
])
def test_what_ffmpeg_pipes_is_read_whole(flat, song, options):
    result = pipe(flat, ffmpeg("-i", song, *options.split(), "-"))
    assert result.stderr == b""
    assert np.array_equal(parse_wav(result.stdout).samples, MUSIC)


@pytest.mark.parametrize("kind", ["wav", "aiff", "au", "flac"])
def test_what_sox_pipes_is_read_whole(flat, song, tmp_path, kind):
    content = tool("sox", song, "-t", kind, "-", "trim", 0)  # the effect hides the length
    result = run("render", flat, "-", tmp_path / "out.wav", input=content, text=False)
    assert result.stderr == b""
    assert np.array_equal(read_wav(tmp_path / "out.wav").samples, MUSIC)


@pytest.mark.parametrize("depth", ["16", "24", "f32"])
@pytest.mark.parametrize("data_size", [None, 0xFFFFFFFF])
def test_piped_wav_is_read_by_sox_and_ffmpeg(flat, depth, data_size):
    content = pipe(flat, wav_bytes(MUSIC, depth=depth, data_size=data_size)).stdout
    assert wav_chunks(content)[b"data"][0] == (data_size or len(wav_chunks(content)[b"data"][1]))
    by_sox = tool("sox", "-D", "-t", "wav", "-", "-t", "f64", "-", input=content)
    by_ffmpeg = ffmpeg("-i", "-", "-f", "f64le", "-", input=content)
    assert by_sox == by_ffmpeg == MUSIC.tobytes()


@pytest.mark.parametrize("kind", ["wav", "ogg"])
def test_sox_detects_the_type_of_a_pipe_whose_samples_come_late(flat, song, kind):
    late = 'head -c 44 "$2"; sleep 0.5; tail -c +45 "$2"'
    line = f'({late}) | "$0" render "$1" - - --format {kind} | sox - -t f64 -'
    assert len(tool("bash", "-c", line, EQLAB, flat, song)) == MUSIC.nbytes


def test_standard_output_that_is_a_file_gets_the_true_length(flat, tmp_path):
    endless = wav_bytes(MUSIC, data_size=0xFFFFFFFF)
    with open(tmp_path / "out.wav", "wb") as output:
        run("render", flat, "-", "-", input=endless, stdout=output, text=False)
    content = (tmp_path / "out.wav").read_bytes()
    assert int.from_bytes(content[4:8], "little") == len(content) - 8
    assert wav_chunks(content)[b"data"] == wav_chunks(wav_bytes(MUSIC))[b"data"]
    run("render", flat, "-", tmp_path / "named.wav", input=endless, text=False)
    assert content == (tmp_path / "named.wav").read_bytes()


def test_wav_is_streamed_before_the_input_ends(flat):
    content = wav_bytes(MUSIC[:5000], depth="16", data_size=0xFFFFFFFF)
    with subprocess.Popen(["timeout", "60", EQLAB, "render", flat, "-", "-"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        os.write(process.stdin.fileno(), content)
        assert process.stdout.read(10000) == content[:10000]
        process.stdin.close()
        assert process.stdout.read() == content[10000:]
    assert process.returncode == 0


def tags_of(path):
    found = probe(path)
    tags = {**found["format"].get("tags", {}), **found["streams"][0].get("tags", {})}
    return {key.lower(): value for key, value in tags.items()}


@pytest.mark.parametrize("kind", ["flac", "wav", *LOSSY])
def test_tags_are_kept(flat, song, tmp_path, kind):
    tags = {"title": "Jóga", "artist": "Björk", "album": "Homogenic", "date": "1997"}
    source = convert(song, "flac", *(word for key, value in tags.items()
                                     for word in ("-metadata", f"{key}={value}")))
    output = tmp_path / f"out.{kind}"
    output.write_bytes(pipe(flat, source.read_bytes(), "--format", kind).stdout)
    if kind == "mp3":  # ID3v1 is Latin-1, which ffprobe does not decode
        assert all(value.encode("latin-1") in output.read_bytes() for value in tags.values())
    else:
        assert tags.items() <= tags_of(output).items()
    run("render", flat, output, tmp_path / "back.flac")
    assert tags.items() <= tags_of(tmp_path / "back.flac").items()


@pytest.mark.parametrize("is_in_place", [False, True])
def test_flac_keeps_every_tag_and_its_cover_but_no_stale_gain(flat, song, tmp_path, is_in_place):
    tags = {"title": "Jóga", "album_artist": "Various", "disc": "2", "MUSICBRAINZ_ALBUMID": "3f"}
    source, cover = tmp_path / "in.flac", tmp_path / "cover.png"
    ffmpeg("-f", "lavfi", "-i", "testsrc", "-frames:v", 1, cover)
    ffmpeg("-i", song, "-i", cover, "-c:v", "copy", "-disposition:v", "attached_pic",
           *(word for pair in {**tags, "replaygain_track_gain": "-7 dB"}.items()
             for word in ("-metadata", "=".join(pair))), source)
    samples = decode(flat, source)[0]
    output = source if is_in_place else tmp_path / "out.flac"
    assert not run("render", flat, source, output).stderr
    assert tags.items() <= probe(output)["format"]["tags"].items()
    assert cover.read_bytes() in output.read_bytes() and b"replaygain" not in output.read_bytes()
    assert (decode(flat, output)[0] == samples).all()


@pytest.mark.parametrize("depth", ["16", "f32", "f64"])
def test_tags_of_any_length_keep_the_samples_of_a_wav_aligned(flat, song, tmp_path, depth):
    """A float header loses its PEAK chunk, so one with a short tag shrinks."""
    samples = decode(flat, song)[0]
    for length in 1, 4, 12, 40:
        source = convert(song, "flac", "-y", "-metadata", "title=" + "a" * length)
        piped = run("render", flat, source, "-", "--depth", depth, text=False).stdout
        (tmp_path / "piped.wav").write_bytes(piped)
        run("render", flat, source, tmp_path / "out.wav", "--depth", depth)
        for name in "piped.wav", "out.wav":
            assert (decode(flat, tmp_path / name)[0] == samples).all()


def test_a_latin1_tag_becomes_utf8(flat, song, tmp_path):
    source = convert(song, "wav", "-metadata", "title=Caf#")
    source.write_bytes(source.read_bytes().replace(b"Caf#", b"Caf\xe9"))
    run("render", flat, source, tmp_path / "out.flac")
    assert tags_of(tmp_path / "out.flac")["title"] == "Café"


@pytest.mark.parametrize("kind", ["flac", "wav", "aiff", "caf", *LOSSY])
def test_a_very_long_tag_does_not_harm_the_audio(flat, song, tmp_path, kind):
    source = convert(song, "flac", "-metadata", "title=" + "la " * 40000)
    run("render", flat, source, tmp_path / f"out.{kind}")
    assert decode(flat, tmp_path / f"out.{kind}")[0].shape == MUSIC.shape


def test_the_speaker_layout_is_kept(flat, tmp_path):
    source, output = tmp_path / "in.wav", tmp_path / "out.wav"
    ffmpeg("-f", "lavfi", "-i", "anullsrc=channel_layout=5.1(side)", "-t", 0.1, source)
    run("render", flat, source, output)
    assert probe(output)["streams"][0]["channel_layout"] == "5.1(side)"

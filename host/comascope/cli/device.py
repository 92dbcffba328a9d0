"""The engineer's commands."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from comascope.cli import options, output


def flash(
    port: options.Port = None,
    model: options.Model = None,
    uf2: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="MicroPython for a blank board in boot-loader mode."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="S", min=1, max=3600, help="How long to wait for an answer.")
    ] = 15,
    json: options.Json = False,
) -> None:
    """Put the firmware and the model on a board, and wait for its self-test."""
    from comascope.device import bootloader, flashing, image, wording

    image.model_file(model)
    if uf2 or not port:
        found = bootloader.port_of_board(uf2)
        port = port or found
    with output.progress("Flashing") as progress:
        greeting = flashing.flash(port, model, progress, timeout)
    if json:
        fields = {key: value for key, value in asdict(greeting).items() if key != "calibration"}
        output.emit({"passed": not greeting.fault, "port": port} | fields)
    else:
        output.say(
            f"Flashed firmware {greeting.firmware} and model {greeting.model:08x} on {port}."
        )
        output.say(wording.fault(greeting.fault) if greeting.fault else "The self-test passed.")
    if greeting.fault:
        raise typer.Exit(output.FAILED_CHECK)

"""The parts of the workbench's page."""

from tests.web.samples import STUDY


def opened(page, served, text=STUDY):
    path = served.folder / "flu.yaml"
    path.write_bytes(text.encode())
    page.goto(f"{served.address}study?name=flu.yaml")
    return path


def reaches(page, state):
    page.wait_for_function("state => preview.dataset.state === state", arg=state, polling=30)


def field(page, name):
    return page.locator(f'[id="field-{name}"]')


def report(page):
    return page.frame_locator("#report").locator("body")


def group(page, name):
    return page.locator(f'[id="group-{name}"]')


def settled(page):
    """Once the form shows the text."""
    page.wait_for_function("() => form.ariaBusy === 'false'", polling=10)

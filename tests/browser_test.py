"""Opens reports in headless Chromium, and fails on any console error, request, or user's text that became markup.

usage: scripts/test-browser [--program build/quorumsim] [--screenshots DIR]

The browser is $CHROMIUM, or else chromium on the PATH.
"""

import argparse
import base64
import json
import os
import pathlib
import select
import shutil
import subprocess
import sys
import tempfile
import time
from xml.etree import ElementTree

ROOT = pathlib.Path(__file__).resolve().parent.parent
PATIENCE_SECONDS = 120
HOSTILE = "</title></svg></script>\"'><img id=injected src=x onerror=alert(1)>&amp;"
PAPER = {"write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}}


class Browser:
    """One tab, driven by the DevTools protocol over a pair of pipes."""

    def __init__(self, folder):
        program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
        if program is None:
            sys.exit("test-browser: no browser; install Debian's chromium, or name one in CHROMIUM")
        flags = [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-dev-shm-usage",
            "--hide-scrollbars",
            "--remote-debugging-pipe",
            f"--user-data-dir={folder / 'profile'}",
        ]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")  # Chromium will not start as root with its sandbox.
        self.log = folder / "browser.log"
        with open(self.log, "wb") as log:
            # Chromium reads commands from descriptor 3 and answers on 4.
            self.process = subprocess.Popen(
                ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", program, *flags],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
            )
        self.unread, self.events, self.calls, self.session = b"", [], 0, None

    def start(self, downloads):
        self.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(downloads), eventsEnabled=True)
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def stop(self):
        self.process.stdin.close()
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()

    def send(self, method, params):
        self.calls += 1
        session = {"sessionId": self.session} if self.session else {}
        self.process.stdin.write(json.dumps({"id": self.calls, "method": method, "params": params, **session}).encode())
        self.process.stdin.write(b"\0")
        return self.calls

    def wait_for(self, wanted):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (found := [event for event in self.events if wanted(event)]):
            ready = select.select([self.process.stdout], [], [], max(0, deadline - time.monotonic()))[0]
            chunk = self.process.stdout.read(1 << 20) if ready else b""
            if not chunk:
                sys.exit(f"test-browser: the browser stopped answering\n{self.log.read_text()[-2000:]}")
            *messages, self.unread = (self.unread + chunk).split(b"\0")
            for message in map(json.loads, messages):
                self.events.append(message)
                if message.get("method") == "Page.javascriptDialogOpening":
                    self.send("Page.handleJavaScriptDialog", {"accept": False})
        return found[0]

    def call(self, method, **params):
        number = self.send(method, params)
        answer = self.wait_for(lambda event: event.get("id") == number)
        if "error" in answer:
            sys.exit(f"test-browser: {method}: {answer['error']}")
        return answer["result"]

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        if "exceptionDetails" in answer:
            sys.exit(f"test-browser: {expression}: {answer['result'].get('description')}")
        return answer["result"].get("value")

    def resize(self, width):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=900, deviceScaleFactor=1, mobile=False)

    def open(self, page):
        self.events = []
        self.call("Page.navigate", url=page.as_uri())
        self.wait_for(lambda event: event.get("method") == "Page.loadEventFired")

    def screenshot(self, path):
        size = self.call("Page.getLayoutMetrics")["cssContentSize"]
        shot = self.call("Page.captureScreenshot", captureBeyondViewport=True, clip={**size, "scale": 1})
        path.write_bytes(base64.b64decode(shot["data"]))


def event_faults(events, page):
    for event in events:
        method, details = event.get("method"), event.get("params")
        if method in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"):
            yield "console", json.dumps(details)[:300]
        elif method == "Page.javascriptDialogOpening":
            yield "injection", "a dialog opened"
        elif method == "Network.requestWillBeSent":
            url = details["request"]["url"]
            if url != page.as_uri() and not url.startswith(("data:", "blob:")):
                yield "request", url


def layout_faults(browser, name, screenshots):
    for width in (360, 1280):
        browser.resize(width)
        if browser.evaluate("document.documentElement.scrollWidth") > width:
            yield "overflow", f"the page is wider than a window of {width} px"
        if screenshots:
            browser.screenshot(screenshots / f"{name}-{width}.png")
    for text in browser.evaluate("""[...document.querySelectorAll("svg text")].filter(text => {
        const inner = text.getBoundingClientRect(), outer = text.ownerSVGElement.getBoundingClientRect();
        return inner.left < outer.left || inner.right > outer.right || inner.top < outer.top ||
               inner.bottom > outer.bottom;
      }).map(text => text.textContent)"""):
        yield "clipped", text


def control_faults(browser, downloads):
    """Hovers over a mark of the first chart, and saves that chart."""
    mark = browser.evaluate("""(() => {
        const mark = [...document.querySelector("figure").querySelectorAll("g > title")].pop().parentNode;
        mark.scrollIntoView({block: "center"});
        const area = mark.lastChild.getBoundingClientRect();
        return new Promise(done => requestAnimationFrame(() => requestAnimationFrame(
            () => done({x: area.x + area.width / 2, y: area.y + area.height / 2}))));
      })()""")
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", **mark)
    if not browser.evaluate("""/[0-9]/.test(document.querySelector(".tip:not([hidden])")?.textContent)"""):
        yield "hover", "no value shows over a mark"
    if not browser.evaluate("""!!document.querySelector("figure button:not([hidden])")"""):
        yield "save", "no button saves the chart"
        return
    browser.call("Runtime.evaluate", expression="""document.querySelector("figure button").click()""", userGesture=True)
    browser.wait_for(lambda event: event.get("params", {}).get("state") == "completed")
    for saved in downloads.glob("*.svg"):
        if ElementTree.parse(saved).getroot().tag != "{http://www.w3.org/2000/svg}svg":
            yield "save", f"{saved.name} is not SVG"
        saved.unlink()
        return
    yield "save", "no SVG file was saved"


def faults_of(browser, page, folder, screenshots=None):
    """Pairs of a kind of fault and its details."""
    browser.open(page)
    faults = [*layout_faults(browser, page.stem, screenshots), *control_faults(browser, folder / "downloads")]
    if browser.evaluate("""document.querySelectorAll("#injected, img, [onerror]").length"""):
        faults.append(("injection", "a user's text became an element"))
    if page.stem.startswith("hostile") and HOSTILE not in browser.evaluate("document.body.innerText"):
        faults.append(("text", "a user's text is not shown as it was written"))
    faults += event_faults(browser.events, page)
    # Last, because a refusal is itself logged: even a picture beside the page must be out of its reach.
    (folder / "beside.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>')
    if browser.evaluate("""Object.assign(new Image(), {src: "beside.svg"}).decode().then(() => true, () => false)"""):
        faults.append(("policy", "the page is allowed to load other files"))
    return faults


def prove_able_to_fail(browser, folder):
    page = folder / "hostile-broken.html"
    page.write_text(f"""<!DOCTYPE html><script>missing()</script><p style="width: 500px">{HOSTILE}</p><figure>
        <svg width="60" height="60"><g><title>1</title><circle cx="9" cy="9" r="5"/></g><text x="55" y="30">cut""")
    expected = {"console", "request", "injection", "text", "overflow", "clipped", "hover", "save", "policy"}
    missed = expected - {kind for kind, _ in faults_of(browser, page, folder)}
    if missed:
        sys.exit(f"test-browser: these faults went unseen in a page made to have them: {', '.join(sorted(missed))}")
    print("ok    a broken page shows every kind of fault")


def cases(folder):
    """The arguments that make each result."""

    def scenario(file, **keys):
        path = folder / f"{file}.json"
        path.write_text(json.dumps({"quorum": {"n": 3, "w": 1, "r": 1}, "delays": PAPER, "trials": 5000, **keys}))
        return str(path)

    sites = [HOSTILE, "b", "c"]
    hostile = scenario(
        "it's a <b>file",
        name=HOSTILE,
        description=HOSTILE,
        replicas=[{"host": site} for site in sites],
        platform={"sites": sites, "latency": [[0, 0.1, 0.2], [0.1, 0, 0.3], [0.2, 0.3, 0]]},
        clients={"write": [HOSTILE], "read": ["b"]},
        sweep={"clients.read.0": sites},
    )
    rates = {"from": 0.1, "to": 10, "scale": "log"}
    sweep = scenario(
        "sweep", sweep={"delays.write.rate": {**rates, "count": 40}, "delays.read.rate": {**rates, "count": 25}}
    )
    workload = scenario("workload", workload={"write_rate": 1, "read_rate": 2, "duration": 2000})
    latencies = folder / "latencies.csv"
    column = HOSTILE.replace('"', '""')
    latencies.write_text(f'other,"{column}"\n' + "".join(f"1,{0.5 + (2000 / i) ** 0.5}\n" for i in range(1, 2001)))
    measured = folder / "measured.csv"
    measured.write_text("t_ms,stale,reads\n0,290,1000\n4,35,1000\n32,0,100\n")
    return {
        "paper": ["run", str(ROOT / "scenarios/paper.json"), "--reference", "published", "--trials", "20000"],
        "one-point": ["run", scenario("one", measure=["staleness", "t_visibility", "latency", "quorum_size"])],
        "strict": ["run", scenario("strict", quorum={"n": 3, "w": 2, "r": 2})],
        "sweep": ["run", sweep, "--engine", "sampler"],
        "hostile-run": ["run", hostile, "--output", str(folder / "hostile-output")],
        "workload": ["run", workload],
        "tune": ["tune", scenario("tune"), "--within", "3", "--probability", "0.999", "--n", "3,5"],
        "hostile-fit": ["fit", str(latencies), "--select", HOSTILE, "--unit", "ms"],
        "recording": ["run", str(ROOT / "scenarios/postgres-recording.json"), "--engine", "exact"],
        # These use the results of cases above.
        "prediction": ["compare", str(folder / "recording.result.json"), str(measured)],
        "hostile-comparison": ["compare", str(folder / "hostile-run.result.json"), str(folder / "strict.result.json")],
    }


def make_page(program, name, arguments, folder):
    made = subprocess.run([program, *arguments, "--format", "json"], capture_output=True, check=False)
    if made.returncode not in (0, 1):
        sys.exit(f"test-browser: {name}: {made.stderr.decode()}")
    result, page = folder / f"{name}.result.json", folder / f"{name}.html"
    result.write_bytes(made.stdout)
    drawn = subprocess.run([program, "report", result, "--output", page], capture_output=True, check=False)
    if drawn.returncode != 0:
        sys.exit(f"test-browser: {name}: {drawn.stderr.decode()}")
    return page


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--program", type=pathlib.Path, default=ROOT / "build/quorumsim")
    parser.add_argument("--screenshots", type=pathlib.Path, metavar="DIR", help="keep a picture of each page there")
    options = parser.parse_args()
    if not options.program.is_file():
        sys.exit(f"test-browser: {options.program} is not built")
    if options.screenshots:
        options.screenshots.mkdir(parents=True, exist_ok=True)
    failed = False
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = pathlib.Path(temporary)
        browser = Browser(folder)
        try:
            browser.start(folder / "downloads")
            prove_able_to_fail(browser, folder)
            for name, arguments in cases(folder).items():
                page = make_page(options.program.resolve(), name, arguments, folder)
                faults = faults_of(browser, page, folder, options.screenshots)
                print("FAIL " if faults else "ok   ", name, *(f"\n        {kind}: {what}" for kind, what in faults))
                failed = failed or bool(faults)
        finally:
            browser.stop()
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

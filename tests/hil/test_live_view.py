import os
import signal
import threading
import time
import urllib.error
import urllib.request
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from selenium.webdriver.support.wait import WebDriverWait

from tests.support import started, summary_of

pytestmark = pytest.mark.slow

LIVE = "run", "sail-slew", "--live", "--out=out", "--set=safety.watchdog_s=30"
POINTS = "return window.Bokeh?.documents[0]?.get_model_by_name('points').data.time.length ?? 0"
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def address_of(run):
    return next(line for line in run.stdout if line.startswith("Live view: ")).split()[-1]


def test_the_page_scrolls_and_only_its_own_button_stops_the_run(browser):
    with started(*LIVE) as run:
        url = address_of(run)
        assert url.startswith("http://127.0.0.1:")

        # Another local site, which is even given the secret address.
        Path("index.html").write_text(f"<iframe src='{url}'></iframe>")
        with ThreadingHTTPServer(
            ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=".")
        ) as site:
            threading.Thread(target=site.serve_forever, daemon=True).start()
            browser.get(f"http://127.0.0.1:{site.server_port}/")
            post = "fetch(arguments[0], {method: 'POST', mode: 'no-cors'}).finally(arguments[1])"
            browser.execute_async_script(post, f"{url}stop")
            browser.switch_to.frame(0)
            assert browser.find_elements("id", "stop") == []
            site.shutdown()
        root = url.rsplit("/", 2)[0]
        for target, headers in (
            (f"{root}/stop", {"Origin": root}),
            (f"{url}stop", {"Origin": root, "Host": "a.invalid"}),
        ):
            with pytest.raises(urllib.error.HTTPError, match="403"):
                DIRECT.open(urllib.request.Request(target, b"", headers), timeout=30)

        browser.get(url)
        wait = WebDriverWait(browser, 60)
        first = wait.until(lambda _: browser.execute_script(POINTS))
        wait.until(lambda _: browser.execute_script(POINTS) > first + 5)
        panels = browser.execute_script("return document.getElementById('panels').innerText")
        assert all(x in panels for x in ("mode", "armed", "Link", "lateness_p99_us"))
        assert run.poll() is None
        browser.find_element("id", "stop").click()
        wait.until(lambda _: "stopped from" in browser.find_element("id", "ending").text)
        assert run.wait(60) == 3
    assert summary_of("out")["fault"] == "stopped from the live view"
    assert "Lateness of the wake-up" in Path("out/report.html").read_text()
    browser.get("about:blank")
    browser.get_log("browser")


@pytest.mark.parametrize("number", [signal.SIGSTOP, signal.SIGKILL])
def test_a_stalled_or_dead_view_does_not_hold_the_run(number):
    with started(*LIVE, "--duration=3", "--no-report") as run:
        address_of(run)
        process = run.pid
        for _ in ("recorder", "view"):
            process = int(Path(f"/proc/{process}/task/{process}/children").read_text())
        time.sleep(0.2)
        os.kill(process, number)
        assert run.wait(60) == 1
    assert (summary_of("out")["steps"], summary_of("out")["fault"]) == (300, None)

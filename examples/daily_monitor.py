# %% [markdown]
# # A daily monitor with a webhook
#
# A monitor takes in each new date and says what is changing now. We start one in August 2008 and
# replay the autumn, as a scheduler would have run it. The sample is weekly, and daily files
# work alike.

# %%
import json
import subprocess
import sys
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import stationscreen

# A notebook starts in examples/.
DATA = Path("data") if Path("data").is_dir() else Path("../data")

prices = stationscreen.read_panel(DATA / "sp500_sample_weekly.csv").frame
folder = tempfile.TemporaryDirectory()
state, feed = Path(folder.name, "watch"), Path(folder.name, "prices.csv")

print(stationscreen.monitor(prices.loc[:"2008-08"], state=state))

# %% [markdown]
# ## The webhook
#
# This stands in for a chat or a pager. Any address that takes a POST of JSON will do.

# %%
received = []


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(200)
        self.end_headers()

    def log_message(self, *arguments):
        pass


server = HTTPServer(("127.0.0.1", 0), Webhook)
threading.Thread(target=server.serve_forever, daemon=True).start()

# %% [markdown]
# ## The scheduled runs
#
# Each run is `stationscreen monitor prices.csv --state watch --notify URL`. The first takes in
# three weeks at once, as after a holiday. The last finds no new date, and sends nothing.

# %%
url = f"http://127.0.0.1:{server.server_port}/"
command = [sys.executable, "-m", "stationscreen_flows", "monitor", feed, "--state", state]
for today in ("2008-09-19", "2008-10-31", "2008-10-31"):
    prices.loc[:today].to_csv(feed)
    subprocess.run([*command, "--notify", url], check=True, capture_output=True)
    print(f"By {today}, messages received: {len(received)}")

for message in received:
    print(f"\n{message['title']}\n{message['message']}")

# %% [markdown]
# ## The record
#
# Going on to the end of 2009 shows every alarm. In a series' own chart, a band runs from the
# likeliest onset to the alarm.

# %%
watch = stationscreen.monitor(prices.loc[:"2009"], state=state)
server.shutdown()
folder.cleanup()
watch.plot()

# %%
watch.plot("BAC")

# %% [markdown]
# ## What an analyst would conclude
#
# The webhook heard of the crash, and of the rise in the market's volatility, in the first run after
# them, and only once. The crisis came as the market's alarm and not as twenty, because each stock
# is judged against the others. Only Bank of America went beyond its peers, and needs a look of its
# own. Lehman's week passed in silence: a monitor needs some dates to see a new regime.

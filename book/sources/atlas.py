# %% [markdown]
# # An atlas of cities
#
# The paper shows one city in two dimensions, and it is a disc. That is because its square is small:
# from the middle, every home is a short trip away. Make the square 80 across instead of 10, and one
# great centre is no longer worth the commute. What takes its place?
#
# ## A phase diagram
#
# We sweep the cost of commuting $t$ and the decay of contact $\tau$, from the uniform start.

# %% tags=["parameters"]
side = 48
extent = 80
theta = 0.5
ts = [0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.2]
taus = [0.35, 0.4, 0.5, 0.6, 0.7]
starts = 8  # for the search
seed = 0
workers = 2

# %% tags=["hide-input"]
import io
import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import HTML, Image, display
from matplotlib.colors import ListedColormap, to_hex
from scipy.ndimage import binary_fill_holes

import foa
from foa import _book as book

book.begin()

# %%
city = foa.Grid(side, extent)
model = foa.Model(city, t=0.4, tau=0.5, theta_h=theta, theta_f=theta)
pool = ProcessPoolExecutor(workers, get_context("spawn"))
table = foa.sweep(model, {"tau": taus, "t": ts}, executor=pool)

# %% [markdown]
# The table's `centres` come from {func}`foa.count_centres`, which counts separate districts where
# firms outweigh residents. A disc and a ring both count as one, so to name each city we also ask
# whether its district has a hole.


# %%
def share(eq):
    return (eq.firms / eq.model.city.land).reshape(eq.model.city.shape)


def kind(eq):
    if (np.abs(share(eq) - 0.5) < 0.1).mean() > 0.5:
        return "mixed"  # over half the land is about evenly shared
    district, centres = share(eq) > 0.6, foa.count_centres(eq)
    if (binary_fill_holes(district) == district).all():
        return "one centre" if centres == 1 else "several centres"
    return "ring" if centres == 1 else "ring and core"


table["kind"] = table.equilibrium.map(kind)

# %% tags=["hide-input"]
palette = {
    "one centre": book.RED,
    "ring": book.ORANGE,
    "ring and core": book.GREEN,
    "several centres": book.PURPLE,
    "mixed": book.BLUE,
}
kinds = [name for name in palette if name in set(table.kind)]
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.9))
codes = table.kind.map(kinds.index).to_numpy().reshape(len(taus), len(ts))
image = ax.imshow(
    codes, cmap=ListedColormap([palette[name] for name in kinds]), vmin=-0.5, vmax=len(kinds) - 0.5
)
ax.set_xticks(range(len(ts)), [f"{t:g}" for t in ts])
ax.set_yticks(range(len(taus)), [f"{tau:g}" for tau in taus])
ax.set(xlabel="commuting cost t", ylabel="decay of contact τ")
handles = [plt.Rectangle((0, 0), 1, 1, color=palette[name]) for name in kinds]
fig.legend(handles, kinds, loc="outside upper center", ncols=3)
book.figure(
    fig,
    "atlas-phases",
    table.drop(columns=["equilibrium", "error"]),
    caption=f"The kind of city that the uniform start leads to, at θ = {theta} and L = 1.",
    alt="A grid of coloured cells in diagonal bands. From low t and tau to high, they run from one "
    "centre through ring and ring with core to mixed.",
)

# %% [markdown]
# As commuting gets dearer, the middle of the disc is the first place to become too far from any
# home. It fills with residents, and the disc is a ring. When that hole is too wide in turn, a new
# core of firms opens inside it. In the end the bands fade into mixed land use.
#
# ## Every city in the diagram
#
# Move the sliders. The maps were all computed above, so this needs no running Python.

# %% tags=["hide-input"]
shades = plt.get_cmap("RdYlBu_r")
maps = [share(eq)[::-1] for eq in table.equilibrium]
sheet = np.block([maps[k : k + len(ts)] for k in range(0, len(maps), len(ts))])
plt.imsave(png := io.BytesIO(), sheet, cmap=shades, vmin=0, vmax=1, origin="upper")
about = "Maps of firms, with t rising to the right and tau downwards."
display(Image(png.getvalue()), metadata={"mystnb": {"image": {"alt": about}}})
gradient = ", ".join(to_hex(shades(x)) for x in np.linspace(0, 1, 11))
labels = json.dumps({"t": list(ts), "tau": list(taus), "kind": list(table.kind)})
display(
    HTML(f"""
<div id="atlas" style="max-width: 26em; margin: auto; padding: 0.5em; text-align: center">
  <canvas width="{side}" height="{side}" role="img"
    style="width: 100%; image-rendering: pixelated"></canvas>
  <div style="height: 0.7em; background: linear-gradient(to right, {gradient})"></div>
  <div style="display: flex; justify-content: space-between">
    <span>0</span><span>firms' share of land</span><span>1</span></div>
  <output style="font-weight: bold"></output>
  <label style="display: flex; gap: 1em">t <input type="range" style="flex: 1"
    max="{len(ts) - 1}" value="{len(ts) // 2}"></label>
  <label style="display: flex; gap: 1em">τ <input type="range" style="flex: 1"
    max="{len(taus) - 1}" value="{len(taus) // 2}"></label>
</div>
<script>(() => {{
  const box = document.getElementById("atlas"), labels = {labels}, n = {side};
  const sheet = box.closest(".cell_output, .jp-OutputArea, .output_wrapper").querySelector("img");
  const [t, tau] = box.querySelectorAll("input"), canvas = box.querySelector("canvas");
  function draw() {{
    const i = +tau.value, j = +t.value, kind = labels.kind[i * labels.t.length + j];
    const text = `t = ${{labels.t[j]}}, τ = ${{labels.tau[i]}}: ${{kind}}`;
    box.querySelector("output").value = canvas.ariaLabel = text;
    canvas.getContext("2d").drawImage(sheet, j * n, i * n, n, n, 0, 0, n, n);
  }}
  sheet.style.display = "none";
  box.oninput = sheet.onload = draw;
  draw();
}})()</script>""")
)

# %% [markdown]
# ## A gallery
#
# With $L = 1$ firms take half of all land, so their districts run into each other. With more
# workers to a firm they take less, and the rings break into separate towns.

# %%
settings = {  # t, tau, theta, L
    "mixed": (1.2, 0.7, 0.5, 1),
    "one centre": (0.1, 0.4, 0.5, 1),
    "ring": (0.2, 0.5, 0.5, 1),
    "ring and core": (0.4, 0.5, 0.5, 1),
    "nested rings": (0.3, 0.8, 2, 1),
    "four towns": (0.1, 0.5, 1, 3),
    "nine towns": (0.2, 0.6, 1, 2),
    "sixteen towns": (0.15, 0.7, 2, 3),
    "edge cities": (0.3, 0.5, 2, 3),
}
gallery = {
    name: foa.Model(city, t=t, tau=tau, theta_h=sharpness, theta_f=sharpness, L=L)
    for name, (t, tau, sharpness, L) in settings.items()
}
found = {name: foa.solve(variant) for name, variant in gallery.items()}

# %% tags=["hide-input"]
fig, axes = plt.subplots(3, 3, figsize=(book.WIDTH, 7.4), sharex=True, sharey=True)
for ax, (name, eq) in zip(axes.flat, found.items(), strict=True):
    eq.plot(ax=ax, vmin=0, vmax=1, colorbar=False).set_title(name)
    ax.label_outer()
fig.colorbar(ax.images[0], ax=axes, location="bottom", shrink=0.6, label="firms' share of land")
book.figure(
    fig,
    "atlas-gallery",
    pd.DataFrame(city.xy, columns=["x", "y"]).assign(
        **{name: share(eq).ravel() for name, eq in found.items()}
    ),
    caption="Nine stable cities on the same square, each reached from the uniform start.",
    alt="Nine maps of firms: an even mixture, a disc, a ring, a ring with a core, two rings with a "
    "core, four, nine and sixteen round towns, and small towns round a mixed middle.",
)

# %% [markdown]
# Nothing in the model places these towns. They keep their distance because they compete for the
# same workers.
#
# ## Is the ring the best city?
#
# The uniform start has all the symmetry of the square, and a descent keeps it for as long as that is
# stable. That favours rings, and proves nothing about the lowest potential.

# %%
with pool:
    rivals = foa.search(gallery["ring"], starts=starts, seed=seed, executor=pool)

# %% tags=["hide-input"]
pair = {"uniform start": found["ring"], "best found": rivals[0]}
fig, axes = plt.subplots(1, 2, figsize=(book.WIDTH, 3), sharey=True, layout="compressed")
for ax, (name, eq) in zip(axes, pair.items(), strict=True):
    eq.plot(ax=ax, vmin=0, vmax=1, colorbar=False).set_title(f"{name}\nZ = {eq.potential:,.1f}")
    ax.label_outer()
fig.colorbar(ax.images[0], ax=axes, label="firms' share of land")
book.figure(
    fig,
    "atlas-rivals",
    pd.DataFrame(city.xy, columns=["x", "y"]).assign(
        **{name: share(eq).ravel() for name, eq in pair.items()}
    ),
    caption="Two stable equilibria of the gallery's ring model.",
    alt="A ring of firms, beside two parallel strips of firms that have a lower potential.",
)

# %% tags=["remove-cell"]
book.glue(
    rival=foa.count_centres(rivals[0]), gain=f"{found['ring'].potential - rivals[0].potential:.1f}"
)

# %% [markdown]
# It is not. The search finds a city of {glue:text}`rival` strips, whose potential is lower by
# {glue:text}`gain`. Read the phase diagram as what an even city turns into. To map the best cities
# found instead, give the sweep `starts=20`, and twenty times as long.
#
# For a finer atlas, give longer lists: `make book/atlas.ipynb PARAMS="ts=[0.1,0.12,0.14] side=96"`.
#
# ## Exercise
#
# Is the ring with a core the only stable city at $t = 0.4$ and $\tau = 0.5$? Start from the plain
# ring of $t = 0.3$, and raise $t$. What does the answer mean for a city whose roads get worse?
#
# ```{dropdown} Answer
# No. The table compares the two histories. Where they differ, the same roads support either city, and
# which one stands depends on what came before: a new centre does not open the moment it would pay.
# ```

# %% tags=["hide-cell"]
ring, rows = foa.solve(model.replace(t=0.3)), []
for t in (0.35, 0.4, 0.45, 0.5):
    ring, fresh = (foa.solve(model.replace(t=t), start=start) for start in (ring, "uniform"))
    rows.append({"t": t, "From the ring": kind(ring), "From the uniform start": kind(fresh)})
book.table(rows)

"""What to measure and how: the top of the dock."""

from magicgui.widgets import CheckBox
from napari.layers import Image, Layer, Vectors
from qtpy.QtWidgets import QWidget

from ...options import ADVISED_ESTIMATOR, MAX_ORDER, SMALLEST_SIGMA
from ..controller import Controller
from ..state.settings import ALL_ROWS, VISIBLE_AREA, WHOLE_IMAGE
from . import wording
from .fields import Automatic, Bindings, Choice, Fold, Form, spin
from .parts import Activity, Text, ask_to_open, button, column, row, tip

_SOME_ROWS = "some"
_NAPARI_COMPILES = "napari is compiling its drawing tools, once. The axis and data bar will follow."


class Controls(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._session = session = controller.session
        self._bindings = Bindings(session)
        self._main = self._main_form(controller)
        self._where, self._how = self._region_form(controller), self._advanced_form()
        self.region_fold = Fold("Region", "Measure part of the image only.", self._where)
        self.advanced_fold = Fold("Advanced", "Override what is chosen for you.", self._how)
        self.measure = button(
            "Measure", "Measure the plane on show, or the volume.", controller.measure
        )
        self.measure.setProperty("role", "primary")
        self.live = self._bindings.tie("live", CheckBox(text="Live"))
        self.live.native.setToolTip(
            tip("Measure again whenever a setting, the region or the slider changes.")
        )
        self.activity = Activity(session, controller.runner, "measure")
        self.waiting = Text(role="note")
        # The bar takes the button's place, so that nothing below jumps while Live is on.
        action = row((self.measure, 1), (self.activity.running, 1), self.live)
        self.activity.running.setFixedHeight(26)
        self.measure.setFixedHeight(26)
        self.setLayout(
            column(
                self._main,
                row(self.region_fold.header, self.advanced_fold.header, None),
                self.region_fold.body,
                self.advanced_fold.body,
                action,
                self.activity,
                self.waiting,
                spacing=3,
            )
        )
        session.layers_changed.connect(self._list_layers)
        session.settings_changed.connect(self._refresh)
        session.shown_changed.connect(self._suggest)
        session.status_changed.connect(self._on_status)
        self._refresh()

    def _main_form(self, controller: Controller) -> Form:
        tie, form = self._bindings.tie, Form()
        self.source = tie("source", Choice({}))
        self.imaging = tie("imaging", Choice(wording.IMAGING))
        self.estimator = tie("estimator", Choice(wording.ESTIMATORS))
        self.by_length = tie(
            "by_length",
            Choice({None: "Vectors once, lines by length", False: "Each once", True: "By length"}),
        )
        self.polar = tie("polar", CheckBox(text="Vectors have a head and a tail"))
        self.axis = tie("axis", Automatic(spin(-180, 180, 1, decimals=1, unit="°")))
        self.axis_for_all = tie("axis_for_all", CheckBox(text="for all"))
        self.draw_axis = button(
            "Draw",
            "Set the axis by dragging a line along the yarn.",
            controller.overlays.begin_axis,
        )
        form.add("Layer", self.source, "An image, or a Vectors or Shapes layer of traced fibres.")
        self._add_volume_fields(form)
        form.add(
            "Imaging",
            self.imaging,
            "How the picture was taken. This decides how much a tilted fibre counts, so stating "
            "it makes ⟨P2⟩ more accurate.",
        )
        form.add(
            "Estimator",
            self.estimator,
            "How directions are read from the pixels: from local edges (structure tensor) or "
            "from the power spectrum (FFT). It is a good sign if both agree.",
        )
        form.add("Weight", self.by_length, "Whether a long fibre counts for more than a short one.")
        form.add("Polar", self.polar, "Tell opposite directions apart, so that odd orders appear.")
        form.add(
            "Axis",
            row((self.axis, 1), self.draw_axis, self.axis_for_all),
            "The direction of the yarn or tendon: 0° points right and 90° up. On auto it follows "
            "a yarn's edges if both are in view, or else the fibres' mean direction. Each image "
            "has its own, unless you tick “for all”.",
        )
        return form

    def _add_volume_fields(self, form: Form) -> None:
        tie = self._bindings.tie
        self.volume = tie("volume", Choice({False: "This plane", True: "The volume"}))
        self.slice_depth = tie(
            "slice_depth", Automatic(spin(0.05, 20, 0.1, decimals=3, unit=" px"))
        )
        self.slice_depth.suggest(1.0)
        self.volume_axis = tie("volume_axis", Choice(wording.VOLUME_AXES))
        self.views = tie("views", Choice(wording.VIEWS))
        form.add(
            "Stack",
            self.volume,
            "Infer 3D from the plane on show, or measure it directly in the volume.",
        )
        form.add(
            "Spacing",
            self.slice_depth,
            "From slice to slice, in widths of a pixel. On auto it comes from the layer's "
            "scale, or else from its file.",
        )
        form.add("About", self.volume_axis, "The axis that ⟨P2⟩ and f are about.")
        form.add(
            "One view",
            self.views,
            "Also measure single images of the volume from six sides, to see "
            "how far one can be trusted.",
        )

    def _region_form(self, controller: Controller) -> Form:
        tie, form = self._bindings.tie, Form()
        self.region = tie("region", Choice({WHOLE_IMAGE: "Whole image"}))
        self.each_region = tie(
            "each_region", Choice({False: "All regions together", True: "One result each"})
        )
        self.data_bar = Choice(
            {
                None: "Find and leave out",
                ALL_ROWS: "None: use every row",
                _SOME_ROWS: "Starts at row",
            }
        )
        self.rows_used = spin(1, 10**7, 1)
        self.data_bar.changed.connect(self._set_rows)
        self.rows_used.changed.connect(self._set_rows)
        self.region_for_all = tie("region_for_all", CheckBox(text="for all"))
        self.level = tie("level", spin(0, 99, 1))
        self.find_specimen = CheckBox(text="Find it")
        self.find_specimen.changed.connect(lambda on: self._session.set(find_specimen=on))
        self.edit_specimen = button(
            "Edit as labels",
            "Turn the specimen into a Labels layer. Paint or erase there, then measure again.",
            controller.edit_specimen,
        )
        self.open_rois = button(
            "ROIs…",
            "Open an ImageJ .roi or RoiSet.zip as the region.",
            lambda: self._ask(controller),
        )
        form.add(
            "Specimen",
            row((self.find_specimen, 1), self.edit_specimen),
            "Leave out background, outlines, margins and lettering. They are tinted red.",
        )
        form.add(
            "Region",
            row((self.region, 1), self.open_rois, self.region_for_all),
            "To draw regions, add a Shapes layer (rectangles, ellipses, polygons) or a Labels "
            "layer, and choose it here. Each image has its own region and data bar, unless you "
            "tick “for all”.",
        )
        form.add("Results", self.each_region, "One result in all, or one a shape or label.")
        form.add(
            "Data bar",
            row((self.data_bar, 3), (self.rows_used, 2)),
            "The strip of text under an SEM picture adds false directions. What is left out is "
            "tinted red.",
        )
        form.add("Level", self.level, "The level of a multiscale image: 0 is the finest.")
        return form

    def _ask(self, controller: Controller) -> None:
        if path := ask_to_open(self, "Open ImageJ ROIs", ["ImageJ ROIs (*.roi *.zip)"]):
            controller.open_rois(path)

    def _advanced_form(self) -> Form:
        tie, form = self._bindings.tie, Form()
        self.kernel = tie("kernel", Choice({None: "Follow the imaging", **wording.KERNELS}))
        self.order = tie("order", Automatic(spin(2, MAX_ORDER, 2)))
        self.sigma = tie("sigma", Automatic(spin(SMALLEST_SIGMA, 200, 0.1, decimals=2, unit=" px")))
        self.band = tie("band", Automatic(*(spin(0, 0.5, 0.01, decimals=3) for _ in range(2))))
        self.noise = tie("noise", Automatic(spin(0, 1e9, 1, decimals=3)))
        self.order.suggest(16)
        self.sigma.suggest(1.5)
        self.band.suggest((0.02, 0.25))
        self.twisted = tie("twisted", Choice(wording.TWISTED))
        self.corrections = tie("corrections", CheckBox(text="Correct instrument faults"))
        form.add(
            "Corrections",
            self.corrections,
            "Correct for scan lines, and for side light on a surface, where they are found. "
            "The result says by how much that changed ⟨P2⟩. Untick to leave the picture as it is.",
        )
        form.add("Twist", self.twisted, "For a close-up of a twisted yarn, give the axis too.")
        form.add(
            "Tilt", self.kernel, "How much a fibre counts if it tilts towards you: the kernel."
        )
        form.add("Order", self.order, "How fine the curves are: higher is sharper, and noisier.")
        form.add("Scale σ", self.sigma, "The width over which edges are read, in pixels.")
        form.add("Band", self.band, "The lowest and highest frequency used, in cycles per pixel.")
        form.add("Noise", self.noise, "The standard deviation of the noise, in grey levels.")
        return form

    def _list_layers(self) -> None:
        session = self._session
        self.source.offer(
            {layer: layer.name for layer in session.sources} or {None: "No image yet"}
        )
        layers = {layer: f"Layer: {layer.name}" for layer in session.regions}
        self.region.offer({WHOLE_IMAGE: "Whole image", VISIBLE_AREA: "Visible area", **layers})
        self.source.value, self.region.value = session.settings.source, session.settings.region

    def _set_rows(self) -> None:
        choice = self.data_bar.value
        self._session.set(rows_used=self.rows_used.value if choice == _SOME_ROWS else choice)

    def _refresh(self, changed: frozenset[str] = frozenset()) -> None:
        settings = self._session.settings
        source, fft = settings.source, settings.estimator == "fft"
        is_stack = isinstance(source, Image) and source.ndim > 2
        volume = is_stack and settings.volume
        image = (source is None or isinstance(source, Image)) and not volume
        for form, key, visible in (
            (self._main, "Stack", is_stack),
            *((self._main, name, volume) for name in ("Spacing", "About", "One view")),
            (self._main, "Axis", not volume),
            (self._how, "Tilt", not volume),
            (self._main, "Imaging", image),
            (self._main, "Estimator", image and settings.imaging != "cut"),
            (self._main, "Weight", not image and not volume),
            (self._main, "Polar", isinstance(source, Vectors)),
            (self._where, "Results", isinstance(settings.region, Layer)),
            (self._where, "Specimen", image),
            (self._where, "Data bar", image),
            (self._how, "Corrections", image),
            (self._how, "Twist", image),
            (self._where, "Level", isinstance(source, Image) and source.multiscale),
            (self._how, "Scale σ", image and not fft),
            (self._how, "Band", image and fft),
            (self._how, "Noise", image),
        ):
            form.reveal(key, visible)
        if settings.volume_axis not in wording.VOLUME_AXES:  # From a row of the study.
            given = wording.vector(settings.volume_axis)
            self.volume_axis.offer({**wording.VOLUME_AXES, settings.volume_axis: given})
            self.volume_axis.value = settings.volume_axis
        some_rows = settings.rows_used not in (None, ALL_ROWS)
        self.data_bar.value = _SOME_ROWS if some_rows else settings.rows_used
        self.rows_used.enabled = some_rows
        self._suggest_rows()
        with self.find_specimen.changed.blocked():
            self.find_specimen.value = settings.find_specimen is True
        is_whole = settings.region == WHOLE_IMAGE and settings.rows_used is None
        self.region_fold.mark(not is_whole or settings.level > 0 or not self.find_specimen.value)
        scale = settings.band if fft else settings.sigma
        overrides = (settings.kernel, settings.order, scale, settings.noise, settings.twisted)
        self.advanced_fold.mark(
            any(value is not None for value in overrides) or not settings.corrections
        )
        if "imaging" in changed:
            self._advise()

    def _advise(self) -> None:
        imaging = self._session.settings.imaging
        advised = ADVISED_ESTIMATOR[imaging] if imaging else None
        self.estimator.offer(
            {k: f"{v} (advised)" if k == advised else v for k, v in wording.ESTIMATORS.items()}
        )

    def _suggest(self) -> None:
        if measurement := self._session.shown:
            self.axis.suggest(measurement.result.axis)
            self.order.suggest(measurement.result.order)
            for name in ("sigma", "band", "noise"):
                getattr(self, name).suggest(measurement.result.settings.get(name))
            if size := measurement.volume and measurement.result.settings.get("voxel_size"):
                self.slice_depth.suggest(size[0] / size[2])
            self._suggest_rows()

    def _suggest_rows(self) -> None:
        measurement, settings = self._session.shown, self._session.settings
        rows = settings.rows_used
        if rows in (None, ALL_ROWS):
            rows = (
                measurement.result.settings.get("rows_used")
                if measurement and measurement.location
                else None
            )
        if rows is None and isinstance(settings.source, Image):
            rows = int(settings.source.level_shapes[0][-2])
        with self.rows_used.changed.blocked():
            self.rows_used.native.setValue(rows or 1)

    def _on_status(self, work: str) -> None:
        if work == "measure":
            self.measure.setVisible(self._session.status(work).progress is None)
        elif work == "shapes":
            self.waiting.say(_NAPARI_COMPILES if self._session.status(work).text else "")

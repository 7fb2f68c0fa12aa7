"""The steps of test_install.py that run inside FreeCAD's window."""

import sys
from importlib import import_module
from importlib.util import find_spec

import FreeCAD


def install(user, url, metadata):
    """The Addon Manager's own steps for a custom repository, but never its online catalogue."""
    assert "TPMS2STEPWorkbench" not in user.Gui.listWorkbenches()
    from Addon import Addon

    addon = Addon("TPMS2STEP", url, Addon.Status.NOT_INSTALLED, "main")
    # It reads the repository's package.xml before it installs.
    addon.load_metadata_file(metadata)
    assert (addon.url, addon.branch) == (url, "main")
    if find_spec("addonmanager_installer"):
        import NetworkManager
        from addonmanager_installer import AddonInstaller

        settings = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Addons")
        settings.SetString("proxy_type", "none")
        NetworkManager.InitializeNetworkManager()
        assert AddonInstaller(addon, allow_list=[]).run()
        return True
    import addonmanager_workers

    if not addonmanager_workers.have_git:
        return False
    worker = addonmanager_workers.InstallWorkbenchWorker(addon)
    worker.run()
    worker.update_timer.stop()
    return True


def numerics_after_loading_the_workbench(user):
    user.Gui.activateWorkbench("TPMS2STEPWorkbench")
    FreeCAD.newDocument()
    user.wait_until(user.Gui.Command.get("TPMS_Lattice").isActive)
    return [name for name in ("numpy", "scipy") if name in sys.modules]


def message_without_scipy(user):
    sys.modules["scipy"] = None  # How Python is told that a package cannot be imported.
    try:
        assert user.press("TPMS_Lattice") is None
    finally:
        del sys.modules["scipy"]
    return user.take_messages()[0]


def make_and_save(user, path):
    user.press("TPMS_Lattice")
    user.finish()
    FreeCAD.ActiveDocument.saveAs(path)
    return FreeCAD.ActiveDocument.Lattice.Shape.Volume, sys.modules["tpms2step"].__file__


def open_without_the_addon(user, path):
    import_module("pivy.coin")  # FreeCAD hands out Coin nodes only once this is loaded.
    view = FreeCAD.openDocument(path).Lattice.ViewObject
    # FreeCAD itself reports that the object's module is missing.
    assert "tpms2step" in user.take_errors() and view.Visibility
    return user.triangles(view.RootNode), user.drawn_box(view.RootNode)[1]

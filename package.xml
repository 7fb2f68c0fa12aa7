<?xml version="1.0" encoding="UTF-8" standalone="no" ?>
<package format="1" xmlns="https://wiki.freecad.org/Package_Metadata">
  <name>TPMS2STEP</name>
  <description>Gyroids and other TPMS lattices as smooth B-spline solids and STEP files.</description>
  <version>0.3.0</version>
  <date>2026-12-25</date>
  <maintainer email="tpms2step@example.invalid">TPMS2STEP project</maintainer>
  <license file="LICENSE">LGPL-2.1-or-later</license>
  <!-- No repository URL: the Addon Manager would use it instead of the one that the user gave. -->
  <icon>resources/icons/TPMS_Workbench.svg</icon>
  <freecadmin>0.20.0</freecadmin>
  <pythonmin>3.10</pythonmin>
  <depend type="python">numpy</depend>
  <depend type="python">scipy</depend>
  <tag>lattice</tag>
  <tag>gyroid</tag>
  <tag>TPMS</tag>
  <tag>STEP</tag>
  <content>
    <workbench>
      <name>TPMS2STEP</name>
      <classname>TPMS2STEPWorkbench</classname>
      <subdirectory>./</subdirectory>
      <icon>resources/icons/TPMS_Workbench.svg</icon>
    </workbench>
  </content>
</package>

<?xml version="1.0" encoding="UTF-8" standalone="no" ?>
<package format="1" xmlns="https://wiki.freecad.org/Package_Metadata">
  <name>TPMS2STEP</name>
  <description>Gyroid, diamond and Schwarz P lattices as smooth B-spline solids and STEP files.</description>
  <version>0.1.0</version>
  <date>2026-12-21</date>
  <maintainer email="tpms2step@example.invalid">TPMS2STEP project</maintainer>
  <license file="LICENSE">LGPL-2.1-or-later</license>
  <url type="repository" branch="main">https://example.invalid/TPMS2STEP</url>
  <icon>resources/icons/TPMS_Workbench.svg</icon>
  <freecadmin>0.20.0</freecadmin>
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

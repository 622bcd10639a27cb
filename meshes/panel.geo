// The section of a panel with a through or a potted insert.
// Dimensions in mm. x is the radius, and y the height above the core's mid-plane.
// `thomsen solve CASE --mesh FILE.geo` replaces these defaults with the case's own values.
SetFactory("OpenCASCADE");
DefineConstant[
  insert_radius = {7, Name "Insert/radius"},
  insert_length = {9, Name "Insert/length (0 for a through insert)"},
  potting_radius = {10, Name "Panel/potting radius"},
  panel_radius = {60, Name "Panel/radius"},
  core_thickness = {20, Name "Panel/core thickness"},
  top_thickness = {0.2, Name "Panel/top face thickness"},
  bottom_thickness = {0.2, Name "Panel/bottom face thickness"},
  refinement = {1, Name "Mesh/refinement"}
];
c = core_thickness / 2;
top = c + top_thickness;
bottom = -c - bottom_thickness;
tol = 1e-4;  // for finding entities by position

start = insert_length > 0 ? 0 : insert_radius;
foot = top - insert_length;
Rectangle(1) = {start, bottom, 0, panel_radius - start, bottom_thickness};
Rectangle(2) = {insert_radius, c, 0, panel_radius - insert_radius, top_thickness};
Rectangle(3) = {potting_radius, -c, 0, panel_radius - potting_radius, core_thickness};
fill() = {};
If (potting_radius > insert_radius)
  Rectangle(4) = {insert_radius, -c, 0, potting_radius - insert_radius, core_thickness};
  fill() += {4};
EndIf
If (insert_length > 0)
  Rectangle(5) = {0, foot, 0, insert_radius, insert_length};
  Rectangle(6) = {0, -c, 0, insert_radius, foot + c};
  fill() += {6};
EndIf
Coherence;

If (potting_radius > insert_radius)
  Physical Surface("potting") = {fill()};
  Physical Surface("core") = {3};
Else
  Physical Surface("core") = {3, fill()};
EndIf
Physical Surface("top_face") = Surface In BoundingBox{insert_radius - tol, c - tol, -1, panel_radius + tol, top + tol, 1};
Physical Surface("bottom_face") = Surface In BoundingBox{-tol, bottom - tol, -1, panel_radius + tol, -c + tol, 1};

Physical Curve("support") = Curve In BoundingBox{panel_radius - tol, bottom - tol, -1, panel_radius + tol, top + tol, 1};
Physical Curve("top_surface") = Curve In BoundingBox{-tol, top - tol, -1, panel_radius + tol, top + tol, 1};
Physical Curve("bottom_surface") = Curve In BoundingBox{-tol, bottom - tol, -1, panel_radius + tol, bottom + tol, 1};
If (insert_length > 0)
  Physical Surface("insert") = {5};
  Physical Curve("load") = Curve In BoundingBox{-tol, top - tol, -1, insert_radius + tol, top + tol, 1};
Else
  Physical Curve("bore") = Curve In BoundingBox{insert_radius - tol, bottom - tol, -1, insert_radius + tol, top + tol, 1};
EndIf

// Small at every corner, where stresses are singular, and growing with the distance from them.
Field[1] = Distance;
Field[1].PointsList = {Point{:}};
Field[2] = MathEval;
Field[2].F = Sprintf("(%g + 0.3 * F1) / %g", core_thickness / 200, refinement);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = core_thickness / 2 / refinement;

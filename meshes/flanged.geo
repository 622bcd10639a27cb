// A spool-shaped potted insert: two flanges, with potting in the waist between them.
// Solve it with: thomsen solve meshes/flanged.toml --mesh meshes/flanged.geo
// Dimensions in mm. x is the radius, and y the height above the core's mid-plane.
// `thomsen solve CASE --mesh FILE.geo` replaces these defaults with the case's own values.
SetFactory("OpenCASCADE");
DefineConstant[
  insert_radius = {7, Name "Insert/radius"},
  insert_length = {9, Name "Insert/length"},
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
DefineConstant[
  waist_share = {0.5, Name "Insert/waist radius, as a share of the radius"},
  flange_share = {0.17, Name "Insert/flange thickness, as a share of the length"}
];
If (insert_length <= 0 || potting_radius <= insert_radius)
  Error("this section needs a case with a potted insert and potting");
  Abort;
EndIf

foot = top - insert_length;
waist = waist_share * insert_radius;
flange = flange_share * insert_length;
Rectangle(1) = {0, bottom, 0, panel_radius, bottom_thickness};
Rectangle(2) = {insert_radius, c, 0, panel_radius - insert_radius, top_thickness};
Rectangle(3) = {potting_radius, -c, 0, panel_radius - potting_radius, core_thickness};
Rectangle(4) = {0, foot, 0, insert_radius, insert_length};
Rectangle(5) = {waist, foot + flange, 0, insert_radius, insert_length - 2 * flange};
BooleanDifference(6) = {Surface{4}; Delete;}{Surface{5}; Delete;};
Rectangle(7) = {0, -c, 0, potting_radius, core_thickness};
BooleanDifference(8) = {Surface{7}; Delete;}{Surface{6};};
Coherence;

Physical Surface("core") = {3};
Physical Surface("insert") = {6};
Physical Surface("potting") = {8};
Physical Surface("top_face") = Surface In BoundingBox{insert_radius - tol, c - tol, -1, panel_radius + tol, top + tol, 1};
Physical Surface("bottom_face") = Surface In BoundingBox{-tol, bottom - tol, -1, panel_radius + tol, -c + tol, 1};

Physical Curve("support") = Curve In BoundingBox{panel_radius - tol, bottom - tol, -1, panel_radius + tol, top + tol, 1};
Physical Curve("top_surface") = Curve In BoundingBox{-tol, top - tol, -1, panel_radius + tol, top + tol, 1};
Physical Curve("bottom_surface") = Curve In BoundingBox{-tol, bottom - tol, -1, panel_radius + tol, bottom + tol, 1};
Physical Curve("load") = Curve In BoundingBox{-tol, top - tol, -1, insert_radius + tol, top + tol, 1};

// Small at every corner, where stresses are singular, and growing with the distance from them.
Field[1] = Distance;
Field[1].PointsList = {Point{:}};
Field[2] = MathEval;
Field[2].F = Sprintf("(%g + 0.3 * F1) / %g", core_thickness / 200, refinement);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = core_thickness / 2 / refinement;

// A channel past a cylinder. The meshes beside this file come from Gmsh 4.15:
//   gmsh -2 channel.geo -format msh22 -o channel-2.2.msh
//   gmsh -2 channel.geo -format msh22 -bin -o channel-2.2-binary.msh
//   gmsh -2 channel.geo -format msh41 -o channel-4.1.msh
//   gmsh -2 channel.geo -format msh41 -bin -o channel-4.1-binary.msh
//   gmsh -2 channel.geo -format msh41 -order 2 -save_all -save_parametric -o channel-4.1-everything.msh
// It has what real files have: a point outside the mesh, clockwise triangles, a reversed curve, a
// name with a space, a group without a name, and a curve and a surface that are in two groups.
h = 0.4;
Point(1) = {0, 0, 0, h}; Point(2) = {2, 0, 0, h}; Point(3) = {2, 1, 0, h}; Point(4) = {0, 1, 0, h};
Point(5) = {0.7, 0.5, 0, h}; Point(6) = {0.9, 0.5, 0, h}; Point(7) = {0.5, 0.5, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Circle(5) = {6, 5, 7}; Circle(6) = {7, 5, 6};
Transfinite Curve{5, 6} = 5;
Curve Loop(1) = {-4, -3, -2, -1}; Curve Loop(2) = {5, 6};
Plane Surface(1) = {1, 2};
Physical Curve("inlet", 1) = {4};
Physical Curve("outlet", 2) = {2};
Physical Curve("side walls", 3) = {1, -3};
Physical Curve("cylinder", 4) = {5, 6};
Physical Curve(9) = {3};
Physical Surface("fluid", 1) = {1};
Physical Surface("all", 2) = {1};

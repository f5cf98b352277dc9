OPENQASM 3.0;
include "stdgates.inc";
// problem: "gallery"
// stage: "phase"
// epsilon: 0.2
// guarantee: "proven"
// repeats: 1
// decode: {"radius": 1.487883247943656, "bits": 4, "nodes": [0, 1]}
gate logical_and q0,q1,q2 { ccx q0,q1,q2; }
gate logical_unand q0,q1,q2 { ccx q0,q1,q2; }
gate prepare_basis_state_1 q0 {
}
gate query_initial_2 q0 {
prepare_basis_state_1 q0;
}
gate flow_4(a5_0) q0 {
rz(a5_0) q0;
}
gate query_drift_5(a6_0) q0 {
flow_4(a6_0) q0;
}
gate parity_rotation_8(a9_0) q0,q1 {
cx q0,q1;
rz(a9_0) q1;
cx q0,q1;
}
gate flow_9(a10_0,a10_1,a10_2,a10_3,a10_4,a10_5,a10_6,a10_7,a10_8) q0,q1,q2,q3,q4,q5,q6,q7,q8 {
h q8;
rz(a10_0) q8;
parity_rotation_8(a10_1) q0,q8;
parity_rotation_8(a10_2) q1,q8;
parity_rotation_8(a10_3) q2,q8;
parity_rotation_8(a10_4) q3,q8;
parity_rotation_8(a10_5) q4,q8;
parity_rotation_8(a10_6) q5,q8;
parity_rotation_8(a10_7) q6,q8;
parity_rotation_8(a10_8) q7,q8;
h q8;
}
gate query_control_10(a11_0,a11_1,a11_2,a11_3,a11_4,a11_5,a11_6,a11_7,a11_8) q0,q1,q2,q3,q4,q5,q6,q7,q8 {
flow_9(a11_0,a11_1,a11_2,a11_3,a11_4,a11_5,a11_6,a11_7,a11_8) q0,q1,q2,q3,q4,q5,q6,q7,q8;
}
gate product_steps_11(a12_0,a12_1,a12_2,a12_3,a12_4,a12_5,a12_6,a12_7,a12_8) q0,q1,q2,q3,q4,q5,q6,q7,q8 {
query_drift_5(0.125) q8;
query_control_10(a12_0,a12_1,a12_2,a12_3,a12_4,a12_5,a12_6,a12_7,a12_8) q0,q1,q2,q3,q4,q5,q6,q7,q8;
query_drift_5(0.125) q8;
}
gate product_steps_12(a13_00,a13_01,a13_02,a13_03,a13_04,a13_05,a13_06,a13_07,a13_08,a13_09,a13_10,a13_11,a13_12,a13_13,a13_14,a13_15,a13_16,a13_17) q0,q1,q2,q3,q4,q5,q6,q7,q8 {
product_steps_11(a13_00,a13_01,a13_02,a13_03,a13_04,a13_05,a13_06,a13_07,a13_08) q0,q1,q2,q3,q4,q5,q6,q7,q8;
product_steps_11(a13_09,a13_10,a13_11,a13_12,a13_13,a13_14,a13_15,a13_16,a13_17) q0,q1,q2,q3,q4,q5,q6,q7,q8;
}
gate evolution_13 q0,q1,q2,q3,q4,q5,q6,q7,q8 {
query_initial_2 q8;
product_steps_12(-0.09999999999999999,0.017436131811839718,0.034872263623679435,0.06974452724735887,0.13948905449471774,0.005812043937279906,0.011624087874559812,0.023248175749119623,0.04649635149823925,2.7755575615628914e-17,0.005812043937279906,0.011624087874559812,0.023248175749119623,0.04649635149823925,0.017436131811839718,0.034872263623679435,0.06974452724735887,0.13948905449471774) q0,q1,q2,q3,q4,q5,q6,q7,q8;
}
gate prepare_state_14 q0 {
ry(1.0471975511965979) q0;
}
gate prepare_state_dg_20 q0 {
ry(-1.0471975511965979) q0;
}
gate pauli_encoding_c_21 q0,q1,q2,q3 {
prepare_state_14 q2;
logical_and q0,q2,q3;
cx q0,q3;
sdg q1;
cx q3,q1;
s q1;
cx q0,q3;
cz q3,q1;
logical_unand q0,q2,q3;
prepare_state_dg_20 q2;
}
gate query_observable_c_22 q0,q1,q2,q3 {
pauli_encoding_c_21 q0,q1,q2,q3;
}
gate probability_oracle_23 q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11 {
evolution_13 q0,q1,q2,q3,q4,q5,q6,q7,q9;
h q8;
query_observable_c_22 q8,q9,q10,q11;
h q8;
}
gate query_probability_24 q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11 {
probability_oracle_23 q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11;
}
gate signal_turn_27(a28_0) q0,q1 {
x q1;
x q1;
cz q1,q0;
s q0;
ry(a28_0) q0;
cz q1,q0;
z q1;
x q1;
x q1;
}
gate pauli_encoding_c_dg_28 q0,q1,q2,q3 {
prepare_state_14 q2;
logical_and q0,q2,q3;
cz q3,q1;
cx q0,q3;
sdg q1;
cx q3,q1;
s q1;
cx q0,q3;
logical_unand q0,q2,q3;
prepare_state_dg_20 q2;
}
gate query_observable_c_dg_29 q0,q1,q2,q3 {
pauli_encoding_c_dg_28 q0,q1,q2,q3;
}
gate flow_dg_30(a31_0) q0 {
rz(-a31_0) q0;
}
gate query_drift_dg_31(a32_0) q0 {
flow_dg_30(a32_0) q0;
}
gate parity_rotation_dg_32(a33_0) q0,q1 {
cx q0,q1;
rz(-a33_0) q1;
cx q0,q1;
}
gate flow_dg_33(a34_0,a34_1,a34_2,a34_3,a34_4,a34_5,a34_6,a34_7,a34_8) q0,q1,q2,q3,q4,q5,q6,q7,q8 {
h q8;
parity_rotation_dg_32(a34_0) q7,q8;
parity_rotation_dg_32(a34_1) q6,q8;
parity_rotation_dg_32(a34_2) q5,q8;
parity_rotation_dg_32(a34_3) q4,q8;
parity_rotation_dg_32(a34_4) q3,q8;
parity_rotation_dg_32(a34_5) q2,q8;
parity_rotation_dg_32(a34_6) q1,q8;
parity_rotation_dg_32(a34_7) q0,q8;
rz(a34_8) q8;
h q8;
}
gate query_control_dg_34(a35_0,a35_1,a35_2,a35_3,a35_4,a35_5,a35_6,a35_7,a35_8) q0,q1,q2,q3,q4,q5,q6,q7,q8 {
flow_dg_33(a35_0,a35_1,a35_2,a35_3,a35_4,a35_5,a35_6,a35_7,a35_8) q0,q1,q2,q3,q4,q5,q6,q7,q8;
}
gate product_steps_dg_35(a36_0,a36_1,a36_2,a36_3,a36_4,a36_5,a36_6,a36_7,a36_8) q0,q1,q2,q3,q4,q5,q6,q7,q8 {
query_drift_dg_31(0.125) q8;
query_control_dg_34(a36_0,a36_1,a36_2,a36_3,a36_4,a36_5,a36_6,a36_7,a36_8) q0,q1,q2,q3,q4,q5,q6,q7,q8;
query_drift_dg_31(0.125) q8;
}
gate product_steps_dg_36(a37_00,a37_01,a37_02,a37_03,a37_04,a37_05,a37_06,a37_07,a37_08,a37_09,a37_10,a37_11,a37_12,a37_13,a37_14,a37_15,a37_16,a37_17) q0,q1,q2,q3,q4,q5,q6,q7,q8 {
product_steps_dg_35(a37_00,a37_01,a37_02,a37_03,a37_04,a37_05,a37_06,a37_07,a37_08) q0,q1,q2,q3,q4,q5,q6,q7,q8;
product_steps_dg_35(a37_09,a37_10,a37_11,a37_12,a37_13,a37_14,a37_15,a37_16,a37_17) q0,q1,q2,q3,q4,q5,q6,q7,q8;
}
gate prepare_basis_state_dg_37 q0 {
}
gate query_initial_dg_38 q0 {
prepare_basis_state_dg_37 q0;
}
gate evolution_dg_39 q0,q1,q2,q3,q4,q5,q6,q7,q8 {
product_steps_dg_36(0.13948905449471774,0.06974452724735887,0.034872263623679435,0.017436131811839718,0.04649635149823925,0.023248175749119623,0.011624087874559812,0.005812043937279906,-2.7755575615628914e-17,0.04649635149823925,0.023248175749119623,0.011624087874559812,0.005812043937279906,0.13948905449471774,0.06974452724735887,0.034872263623679435,0.017436131811839718,0.09999999999999999) q0,q1,q2,q3,q4,q5,q6,q7,q8;
query_initial_dg_38 q8;
}
gate probability_oracle_dg_40 q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11 {
h q8;
query_observable_c_dg_29 q8,q9,q10,q11;
h q8;
evolution_dg_39 q0,q1,q2,q3,q4,q5,q6,q7,q9;
}
gate query_probability_dg_41 q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11 {
probability_oracle_dg_40 q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11;
}
gate signal_turn_42(a43_0) q0,q1,q2,q3,q4,q5 {
x q1;
x q2;
x q3;
logical_and q1,q2,q4;
logical_and q4,q3,q5;
x q5;
cz q5,q0;
s q0;
ry(a43_0) q0;
cz q5,q0;
z q5;
x q5;
logical_unand q4,q3,q5;
logical_unand q1,q2,q4;
x q3;
x q2;
x q1;
}
gate phase_layer_43(a44_0,a44_1) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13 {
query_probability_24 q0,q1,q2,q3,q4,q5,q6,q7,q9,q10,q11,q12;
signal_turn_27(a44_0) q8,q9;
query_probability_dg_41 q0,q1,q2,q3,q4,q5,q6,q7,q9,q10,q11,q12;
signal_turn_42(a44_1) q8,q9,q10,q11,q12,q13;
}
gate chain2_44(a45_0,a45_1,a45_2,a45_3) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13 {
phase_layer_43(a45_0,a45_1) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13;
phase_layer_43(a45_2,a45_3) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13;
}
gate chain4_45(a46_0,a46_1,a46_2,a46_3,a46_4,a46_5,a46_6,a46_7) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13 {
chain2_44(a46_0,a46_1,a46_2,a46_3) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13;
chain2_44(a46_4,a46_5,a46_6,a46_7) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13;
}
gate chain5_46(a47_0,a47_1,a47_2,a47_3,a47_4,a47_5,a47_6,a47_7,a47_8,a47_9) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13 {
chain4_45(a47_0,a47_1,a47_2,a47_3,a47_4,a47_5,a47_6,a47_7) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13;
phase_layer_43(a47_8,a47_9) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13;
}
gate phase_piece_47 q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13 {
ry(-0.0176742354354459) q8;
chain5_46(-0.1748050296485004,-1.203665360746486,-2.4351775981401076,-1.0975231371848317,2.137831592398584,1.0975231371848275,-2.4351775981401067,1.2036653607464933,-0.17480502964850284,3.15926688902524) q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13;
}
gate phase_oracle_48 q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13 {
phase_piece_47 q0,q1,q2,q3,q4,q5,q6,q7,q8,q9,q10,q11,q12,q13;
}
qubit[8] pulse;
qubit[4] ancilla;
qubit[2] work;
gphase(4.71238898038469);
phase_oracle_48 pulse[0],pulse[1],pulse[2],pulse[3],pulse[4],pulse[5],pulse[6],pulse[7],ancilla[0],ancilla[1],ancilla[2],ancilla[3],work[0],work[1];

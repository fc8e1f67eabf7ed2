<?xml version="1.0"?>
<!-- A 7-joint arm and its hand, with the Denavit-Hartenberg parameters and the limits that Franka publishes for the Panda.
     The shapes and masses are made up: do not drive a real arm with this file. -->
<robot name="panda">
  <link name="panda_link0">
    <collision><origin xyz="0 0 0.07"/><geometry><cylinder radius="0.09" length="0.14"/></geometry></collision>
  </link>
  <link name="panda_link1">
    <collision><origin xyz="0 0 -0.095"/><geometry><cylinder radius="0.06" length="0.19"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 -0.07"/><mass value="3"/>
      <inertia ixx="0.013" iyy="0.013" izz="0.0055" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_link2">
    <collision><origin xyz="0 0 0"/><geometry><cylinder radius="0.06" length="0.22"/></geometry></collision>
    <collision><origin xyz="0 -0.11 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.06" length="0.16"/></geometry></collision>
    <inertial>
      <origin xyz="0 -0.06 0"/><mass value="3"/>
      <inertia ixx="0.022" iyy="0.012" izz="0.016" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_link3">
    <collision><origin xyz="0 0 -0.08"/><geometry><cylinder radius="0.055" length="0.09"/></geometry></collision>
    <collision><origin xyz="0.0825 0.05 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.055" length="0.1"/></geometry></collision>
    <inertial>
      <origin xyz="0.04 0.025 -0.04"/><mass value="2.5"/>
      <inertia ixx="0.01" iyy="0.012" izz="0.009" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_link4">
    <collision><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.055" length="0.1"/></geometry></collision>
    <collision><origin xyz="-0.0825 0.08 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.055" length="0.09"/></geometry></collision>
    <inertial>
      <origin xyz="-0.04 0.04 0.025"/><mass value="2.5"/>
      <inertia ixx="0.01" iyy="0.009" izz="0.012" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_link5">
    <collision><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.055" length="0.1"/></geometry></collision>
    <collision><origin xyz="0 0.07 -0.11"/><geometry><cylinder radius="0.03" length="0.16"/></geometry></collision>
    <collision><origin xyz="0 0.08 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.05" length="0.08"/></geometry></collision>
    <inertial>
      <origin xyz="0 0.04 -0.11"/><mass value="2.5"/>
      <inertia ixx="0.028" iyy="0.025" izz="0.007" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_link6">
    <collision><origin xyz="0 0 0.005"/><geometry><cylinder radius="0.05" length="0.08"/></geometry></collision>
    <collision><origin xyz="0.088 0.01 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.045" length="0.12"/></geometry></collision>
    <inertial>
      <origin xyz="0.05 0 0"/><mass value="1.5"/>
      <inertia ixx="0.002" iyy="0.004" izz="0.005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_link7">
    <collision><origin xyz="0 0 0.08"/><geometry><cylinder radius="0.044" length="0.054"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.08"/><mass value="0.5"/>
      <inertia ixx="0.0004" iyy="0.0004" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_hand">
    <collision><origin xyz="0 0 0.033"/><geometry><box size="0.06 0.2 0.066"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.03"/><mass value="0.7"/>
      <inertia ixx="0.0026" iyy="0.0005" izz="0.0025" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_leftfinger">
    <collision><origin xyz="0 0.007 0.031"/><geometry><box size="0.02 0.014 0.046"/></geometry></collision>
    <inertial>
      <origin xyz="0 0.007 0.03"/><mass value="0.015"/>
      <inertia ixx="3e-06" iyy="3e-06" izz="1e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_rightfinger">
    <collision><origin xyz="0 -0.007 0.031"/><geometry><box size="0.02 0.014 0.046"/></geometry></collision>
    <inertial>
      <origin xyz="0 -0.007 0.03"/><mass value="0.015"/>
      <inertia ixx="3e-06" iyy="3e-06" izz="1e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="panda_hand_tcp"/>

  <joint name="panda_joint1" type="revolute">
    <parent link="panda_link0"/><child link="panda_link1"/><origin xyz="0 0 0.333"/><axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.175" acceleration="15" jerk="7500" effort="87"/>
  </joint>
  <joint name="panda_joint2" type="revolute">
    <parent link="panda_link1"/><child link="panda_link2"/><origin xyz="0 0 0" rpy="-1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-1.7628" upper="1.7628" velocity="2.175" acceleration="7.5" jerk="3750" effort="87"/>
  </joint>
  <joint name="panda_joint3" type="revolute">
    <parent link="panda_link2"/><child link="panda_link3"/><origin xyz="0 -0.316 0" rpy="1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.175" acceleration="10" jerk="5000" effort="87"/>
  </joint>
  <joint name="panda_joint4" type="revolute">
    <parent link="panda_link3"/><child link="panda_link4"/><origin xyz="0.0825 0 0" rpy="1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-3.0718" upper="-0.0698" velocity="2.175" acceleration="12.5" jerk="6250" effort="87"/>
  </joint>
  <joint name="panda_joint5" type="revolute">
    <parent link="panda_link4"/><child link="panda_link5"/><origin xyz="-0.0825 0.384 0" rpy="-1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.61" acceleration="15" jerk="7500" effort="12"/>
  </joint>
  <joint name="panda_joint6" type="revolute">
    <parent link="panda_link5"/><child link="panda_link6"/><origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-0.0175" upper="3.7525" velocity="2.61" acceleration="20" jerk="10000" effort="12"/>
  </joint>
  <joint name="panda_joint7" type="revolute">
    <parent link="panda_link6"/><child link="panda_link7"/><origin xyz="0.088 0 0" rpy="1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.61" acceleration="20" jerk="10000" effort="12"/>
  </joint>
  <joint name="panda_hand_joint" type="fixed">
    <parent link="panda_link7"/><child link="panda_hand"/><origin xyz="0 0 0.107" rpy="0 0 -0.7853981633974483"/>
  </joint>
  <!-- Between the fingertips. Its z axis points along the fingers, which open along its y axis. -->
  <joint name="panda_hand_tcp_joint" type="fixed">
    <parent link="panda_hand"/><child link="panda_hand_tcp"/><origin xyz="0 0 0.1034"/>
  </joint>
  <joint name="panda_finger_joint1" type="prismatic">
    <parent link="panda_hand"/><child link="panda_leftfinger"/><origin xyz="0 0 0.0584"/><axis xyz="0 1 0"/>
    <limit lower="0" upper="0.04" velocity="0.05" effort="70"/>
  </joint>
  <joint name="panda_finger_joint2" type="prismatic">
    <parent link="panda_hand"/><child link="panda_rightfinger"/><origin xyz="0 0 0.0584"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.04" velocity="0.05" effort="70"/><mimic joint="panda_finger_joint1"/>
  </joint>
</robot>

<?xml version="1.0" encoding="UTF-8"?>
<!-- The nodes' profile for Fast DDS 3, where the user gives none.

     Fast DDS 3 matches a remote topic only after it has fetched the description of a type that the
     process does not know yet. For a type as large as ETSI's CPM that can fail, and the two ends then
     never meet. ROS 2 matches types by name, and does not need those descriptions. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="pedsafe_ros" is_default_profile="true">
      <rtps>
        <propertiesPolicy>
          <properties>
            <property>
              <name>fastdds.type_propagation</name>
              <value>disabled</value>
            </property>
          </properties>
        </propertiesPolicy>
      </rtps>
    </participant>
  </profiles>
</dds>

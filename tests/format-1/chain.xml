<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE supplyChain SYSTEM "scml.dtd">
<supplyChain>
  <nodes>
    <node name="depot" label="depot" type="supplier" description="Has as much of its item as anyone wants.">
      <storage label="store">
        <stock component="goods" value="unlimited" />
      </storage>
    </node>
    <node name="shop_north" label="shop[north]" type="retailer">
      <storage label="shelf" holdingCost="0.5">
        <stock component="goods" value="10" />
      </storage>
    </node>
    <node name="shop_south" label="shop[south]" type="retailer">
      <storage label="shelf" holdingCost="0.5">
        <stock component="goods" value="10" />
      </storage>
    </node>
  </nodes>
  <arcs>
    <arc name="arc1" sourceNode="depot" destinationNode="shop_north" mode="land" capacity="unlimited">
      <arcContainer />
      <arcCosts />
      <arcTravelTime value="1" />
      <arcPolicies link="links[1]" sourceStorage="store" destinationStorage="shelf" components="goods" />
      <initialLevels />
    </arc>
    <arc name="arc2" sourceNode="shop_north" destinationNode="depot" mode="telecomm" capacity="unlimited">
      <arcContainer />
      <arcCosts />
      <arcTravelTime value="1" />
      <arcPolicies link="links[1]" />
      <initialLevels />
    </arc>
    <arc name="arc3" sourceNode="depot" destinationNode="shop_south" mode="land" capacity="unlimited">
      <arcContainer />
      <arcCosts />
      <arcTravelTime value="1" />
      <arcPolicies link="links[1]" sourceStorage="store" destinationStorage="shelf" components="goods" />
      <initialLevels />
    </arc>
    <arc name="arc4" sourceNode="shop_south" destinationNode="depot" mode="telecomm" capacity="unlimited">
      <arcContainer />
      <arcCosts />
      <arcTravelTime value="1" />
      <arcPolicies link="links[1]" />
      <initialLevels />
    </arc>
  </arcs>
  <components>
    <component name="goods" label="goods" />
  </components>
  <actions>
    <action node="shop_north">
      <customers component="goods" shortage="lost">
        <every value="1" />
        <quantity value="1" />
      </customers>
    </action>
    <action node="shop_south">
      <customers component="goods" shortage="lost">
        <every value="1" />
        <quantity value="3" />
      </customers>
    </action>
  </actions>
  <policies>
    <policy node="shop_north">
      <replenish component="goods" policy="base_stock" level="10" />
    </policy>
    <policy node="shop_south">
      <replenish component="goods" policy="base_stock" level="10" />
    </policy>
    <policy>
      <run format="1" name="kept" timeUnit="day" horizon="12" warmup="4" />
    </policy>
  </policies>
</supplyChain>
